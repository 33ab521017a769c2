/** The value of a cell that has not been computed yet. */
export const UNSET: unique symbol = Symbol("unset");
/** Stands for the old value, where a node's `equals` might call that a change. */
export const UNCHANGED: unique symbol = Symbol("unchanged");
