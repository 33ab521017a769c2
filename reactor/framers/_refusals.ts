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

export function unexpected(
  expected: string,
  received: string | number,
): RangeError {
  return new RangeError(
    `Cannot read a frame: expected ${expected}, received ${received}`,
  );
}

export function cannotPut(
  expected: string,
  value: unknown,
  kind: ErrorConstructor = RangeError,
): Error {
  const received = Deno.inspect(value, { depth: 0, strAbbreviateSize: 60 });
  return new kind(
    `Cannot encode a message: expected ${expected}, received ${received}`,
  );
}
