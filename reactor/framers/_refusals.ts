export const MAX_LINE_LENGTH = 64 * 1024;
export const MAX_FRAME_LENGTH = 16 * 1024 * 1024;

export function tooLong(
  what: string,
  limit: number,
  received = "more",
): RangeError {
  return new RangeError(
    `Cannot read a ${what}: the limit is ${limit} bytes, received ${received}`,
  );
}

export function cutShort(expected: number, received: number): RangeError {
  return new RangeError(
    `Cannot read a frame: expected ${expected} bytes, received ${received} and then the end`,
  );
}
