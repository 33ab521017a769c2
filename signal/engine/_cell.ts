import type { Callback, Equals, Node } from "./_node.ts";
import type { Port } from "./_port.ts";

/** The value of a cell that has not been computed yet. */
export const UNSET: unique symbol = Symbol("unset");
/** What an operator returns from a step in which nothing happened to it. */
export const UNCHANGED: unique symbol = Symbol("unchanged");

// How a cell is computed. 1, 2 and 3 are a pure function of that many inputs.
export const WIDE = 4;
export const OPERATOR = 5;
export const SELECT = 6;

/**
 * A node's place and value within one run. All kinds of node share this one
 * class, so that every property access of the sweep is monomorphic.
 */
export class Cell {
  // What the sweep reads comes first, to share cache lines.
  op = OPERATOR;
  fn: Callback | undefined;
  /** The first inputs again, which saves going through `inputs`. */
  a: Cell = this;
  b: Cell = this;
  value: unknown = UNSET;
  equals: Equals | undefined;
  /** Its dependents in its own word of the dirty set; the next cell is bit 31. */
  near = 0;
  /** Where its dependents in later words are, in the schedule's `far`. */
  farStart = 0;
  farEnd = 0;
  c: Cell = this;
  port: Port | undefined;
  /** Its position in the schedule, or -1 before it has one. */
  index = -1;
  inputs: readonly Cell[] = [];
  /** Reused for each call of a wide function, which saves an allocation. */
  args: unknown[] | undefined;
  readonly node: Node;

  constructor(node: Node) {
    this.node = node;
    this.fn = node.fn;
    this.equals = node.equals;
  }

  connect(inputs: readonly Cell[]): void {
    this.inputs = inputs;
    this.a = inputs[0] ?? this;
    this.b = inputs[1] ?? this;
    this.c = inputs[2] ?? this;
    if (this.fn === undefined) return;
    if (this.node.selects) this.op = SELECT;
    else if (inputs.length > 0 && inputs.length < WIDE) this.op = inputs.length;
    else {
      this.op = WIDE;
      this.args = Array.from(inputs, () => undefined);
    }
  }
}

/** Computes a cell from the present values of its inputs. */
export function compute(cell: Cell): unknown {
  const { op } = cell;
  const fn = cell.fn!;
  if (op === 1) return fn(cell.a.value);
  if (op === 2) return fn(cell.a.value, cell.b.value);
  if (op === OPERATOR) return cell.port!.step();
  if (op === 3) return fn(cell.a.value, cell.b.value, cell.c.value);
  if (op === SELECT) return fn(cell.a.value);
  const { inputs } = cell;
  const args = cell.args!;
  for (let i = 0; i < inputs.length; i++) args[i] = inputs[i].value;
  return fn(...args);
}

/** `Object.is`, spelled out because V8 calls a builtin for that on each use. */
export function same(a: unknown, b: unknown): boolean {
  if (typeof a !== "number") return a === b;
  if (typeof b !== "number") return false;
  return a === b ? a !== 0 || 1 / a === 1 / b : a !== a && b !== b;
}

/** Stores `value` in the cell if that is a change, and says whether it was. */
export function update(cell: Cell, value: unknown): boolean {
  if (value === UNCHANGED) return false;
  const { equals, value: old } = cell;
  if (
    equals === undefined
      ? same(value, old)
      : old !== UNSET && equals(old, value)
  ) return false;
  cell.value = value;
  return true;
}
