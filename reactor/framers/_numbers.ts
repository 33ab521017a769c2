export type ByteOrder = "big" | "little";

/** Eight bytes through which a wide number passes, within one call. */
export const scratch: DataView = new DataView(new ArrayBuffer(8));

/** How many values fit in `size` bytes. Above 6, a `number` would round them. */
export function valuesIn(act: string, size: number): number {
  const count = VALUES[size - 1];
  if (count !== undefined) return count;
  throw new RangeError(
    `Cannot ${act}: expected a size from 1 to 6 bytes, received ${size}`,
  );
}
const VALUES = [1, 2, 3, 4, 5, 6].map((size) => 256 ** size);

export function checkFloatSize(act: string, size: number): void {
  if (size === 4 || size === 8) return;
  throw new RangeError(
    `Cannot ${act}: expected a size of 4 or 8 bytes, received ${size}`,
  );
}

/** Where the byte that is `index` from the most significant one stands. */
export function place(index: number, size: number, order?: ByteOrder): number {
  return order === "little" ? size - 1 - index : index;
}
