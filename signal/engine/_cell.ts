import type { Callback, Equals, Node } from "./_node.ts";
import type { Port } from "./_port.ts";

/** The value of a cell that has not been computed yet. */
export const UNSET: unique symbol = Symbol("unset");
/** Stands for the old value, where a node's `equals` might call that a change. */
export const UNCHANGED: unique symbol = Symbol("unchanged");

const NONE: readonly Cell[] = [];

/**
 * A node's place and value within one run. All kinds of node share this one
 * class, so that every property access of the sweep is monomorphic.
 */
export class Cell {
  // What the sweep reads comes first, to share cache lines.
  /** How many operands `fn` takes, or -1 for an operator. */
  arity = -1;
  fn: Callback | undefined;
  /** The first operands again, which saves going through `operands`. */
  a: Cell = this;
  b: Cell = this;
  value: unknown = UNSET;
  equals: Equals | undefined;
  /** Its dependents in its own word of the dirty set; the next cell is bit 31. */
  near = 0;
  /** For a fold, its own bit in that word. */
  again = 0;
  /** The first later word that has dependents, and their bits in it. */
  farWord = 0;
  farBits = 0;
  /** The same for any further words, as a list of pairs. */
  further: number[] | undefined;
  /** Its stage in the order, which is odd for a selector, or -1 if unneeded. */
  rank = -1;
  port: Port | undefined;
  /** Its position in the schedule, or -1 before it has one. */
  index = -1;
  inputs: readonly Cell[] = NONE;
  /** The inputs, which for a fold come after the cell itself. */
  operands: readonly Cell[] = NONE;
  /** Reused for each call of a wide function, which saves an allocation. */
  args: unknown[] | undefined;
  readonly node: Node;

  constructor(node: Node) {
    this.node = node;
    this.fn = node.fn;
    this.equals = node.equals;
    if (node.folds) this.value = node.folds.initial;
  }

  connect(inputs: readonly Cell[]): void {
    this.inputs = inputs;
    const operands = this.operands = this.node.folds
      ? [this, ...inputs]
      : inputs;
    this.a = operands[0] ?? this;
    this.b = operands[1] ?? this;
    if (this.fn !== undefined) this.arity = operands.length;
  }
}

/** Computes a cell from the present values of its inputs. */
export function compute(cell: Cell): unknown {
  const { arity } = cell;
  const fn = cell.fn!;
  if (arity === 1) return fn(cell.a.value);
  if (arity === 2) return fn(cell.a.value, cell.b.value);
  return arity < 0 ? cell.port!.step() : callWide(fn, cell);
}

function callWide(fn: Callback, cell: Cell): unknown {
  const { arity, operands, a, b } = cell;
  // A direct call saves copying the values twice, which is most of the cost.
  if (arity === 3) return fn(a.value, b.value, operands[2].value);
  if (arity === 4) {
    return fn(a.value, b.value, operands[2].value, operands[3].value);
  }
  if (arity === 5) {
    return fn(
      a.value,
      b.value,
      operands[2].value,
      operands[3].value,
      operands[4].value,
    );
  }
  // Grown from empty, it has no holes for `apply` to look for.
  const args = cell.args ??= [];
  for (let i = 0; i < operands.length; i++) args[i] = operands[i].value;
  return fn.apply(undefined, args);
}

/** `Object.is`, spelled out because V8 calls a builtin for that on each use. */
function same(a: unknown, b: unknown): boolean {
  if (typeof a !== "number") return a === b;
  if (typeof b !== "number") return false;
  return a === b ? a !== 0 || 1 / a === 1 / b : a !== a && b !== b;
}

/** Stores `value` in the cell if that is a change, and says whether it was. */
export function update(cell: Cell, value: unknown): boolean {
  const { equals, value: old } = cell;
  if (
    equals === undefined
      ? same(value, old)
      : value === UNCHANGED || old !== UNSET && equals(old, value)
  ) return false;
  cell.value = value;
  return true;
}
