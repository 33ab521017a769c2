// A queue's tables grow and shrink faster than their statistics follow, and a
// plan that was made for an empty one must still use the index.

/** The settings of a function whose statements have to use indexes. */
export const NO_SCANS = `SET enable_seqscan = off SET enable_bitmapscan = off
  SET enable_sort = off SET jit = off`;

/** The same, for one whose plans suit any arguments, and so are made once. */
export const BY_INDEX = `${NO_SCANS} SET plan_cache_mode = force_generic_plan`;

/**
 * Equality, for a column that leads an ORDER BY. After `=` the planner drops the
 * column from the order, and may then walk the whole of the primary key.
 */
export function is(column: string, value: string): string {
  return `${column} BETWEEN ${value} AND ${value}`;
}
