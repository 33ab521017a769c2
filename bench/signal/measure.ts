/** What a measuring process prints. */
export interface Measurement {
  /** The result of a fixed amount of work, which all libraries must agree on. */
  checksum: number;
  /** The figure for the table. */
  figure: number;
}

/** Folds a value into a checksum that depends on the order. */
export const mix = (checksum: number, value: number): number =>
  Math.imul(checksum, 31) + value | 0;
