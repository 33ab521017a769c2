import type { Callback, Equals, Node } from "./_node.ts";
import type { Port } from "./_port.ts";
import { UNCHANGED, UNSET } from "./_sentinels.ts";

const NONE: Cell[] = [];

/** One choice of a switch, with those of its cells that the selector guards. */
export interface Branch {
  readonly root: Cell;
  readonly cells: readonly Cell[];
}

/** What a selector remembers of its flips that moved cells. */
export interface Habit {
  /** The branches that it has come back to. */
  readonly roots: Cell[];
  /** The branches that were in the run already when it first chose them. */
  met: WeakSet<Cell> | undefined;
  flips: number;
}

/** The branches of a switch that all stay in the schedule. */
export interface Lot {
  readonly selector: Cell;
  readonly branches: readonly Branch[];
  current: Branch;
}

/**
 * A node's place and value within one run. All kinds of node share this one
 * class, so that every property access of the sweep is monomorphic.
 */
export class Cell {
  // What the sweep reads comes first, to share cache lines.
  /** How many operands `fn` takes, or -1 for an operator or a parked cell. */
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
  /** Another word that has dependents, or -1, and their bits in it. */
  farWord = -1;
  farBits = 0;
  /** The same for any further words, as a list of pairs in ascending order. */
  further: number[] | undefined;
  /** The number of the tick on which it last changed. */
  changedAt = -1;
  /** For a selector, its switch. */
  follower: Cell | undefined;
  /** While set, its value is read from here, which saves a step of the port. */
  mirror: { readonly value: unknown } | undefined;
  /** Its place in the schedule, or -1. */
  index = -1;
  port: Port | undefined;
  /** For a switch, the selector and the branch, or else the selector again. */
  inputs: Cell[] = NONE;
  /** The inputs, which for a fold come after the cell itself. */
  operands: readonly Cell[] = NONE;
  /** Reused for each call of a wide function, which saves an allocation. */
  args: unknown[] | undefined;
  /** Whether it is outside the run, and would enter it with no state. */
  fresh = true;
  /** Whether it has ever been released. */
  hasLeft = false;
  /** Its dirty bits for this tick and the next, while it has no place. */
  dueNow = false;
  dueNext = false;
  /**
   * A selector before it whose choice proves that the run needs it. A cell that
   * is needed whatever the switches do has none.
   */
  guard: Cell | undefined;
  /** For a selector, the cells that it guards, and for those, where they are. */
  guarded: Cell[] = NONE;
  seat = 0;
  /** During a walk, how many inputs have been entered, and its guard to be. */
  entered = -1;
  claim: Cell | undefined;
  habit: Habit | undefined;
  /** For a selector that parks and the cells that it guards, and for those, their last branch. */
  lot: Lot | undefined;
  usedBy: Branch | undefined;
  /** Its dirty bit as it was parked, in case another switch wants it on that tick. */
  parkedDirty = false;
  /** For feedback, the cell that stores its next value. */
  latch: Cell | undefined;
  readonly node: Node;
  // Nodes come in many shapes, so reading these from one would slow a flip.
  readonly folds: Node["folds"];
  readonly opens: boolean;

  constructor(node: Node) {
    this.node = node;
    this.fn = node.fn;
    this.equals = node.equals;
    this.folds = node.folds;
    this.opens = node.open !== undefined;
    this.reset();
  }

  get isSwitch(): boolean {
    return this.a.follower === this;
  }

  /** Finds its inputs, unless it has them from an earlier time in the run. */
  connect(cellOf: (node: Node) => Cell): void {
    if (this.inputs !== NONE) return;
    const { node } = this;
    const inputs = this.inputs = node.inputs.map(cellOf);
    if (node.inputs[0]?.selects) {
      inputs[0].follower = this;
      inputs[0].guarded = [];
      inputs.push(inputs[0]);
    }
    if (node.latch) this.latch = cellOf(node.latch);
    const operands = this.operands = this.folds ? [this, ...inputs] : inputs;
    this.a = operands[0] ?? this;
    this.b = operands[1] ?? this;
    if (this.fn !== undefined) this.arity = operands.length;
  }

  /** Forgets what it has computed. */
  forget(): void {
    this.fresh = true;
    this.value = this.folds === undefined ? UNSET : this.folds.initial;
    this.args = undefined;
  }

  /** Forgets all of its time in the run, and the branch if it is a switch. */
  reset(): void {
    this.forget();
    this.port =
      this.mirror =
      this.further =
      this.habit =
        undefined;
    this.farWord = -1;
    if (this.isSwitch) this.b = this.inputs[1] = this.a;
  }

  /** Passes it from one guard to another. */
  setGuard(guard: Cell | undefined): void {
    if (this.guard !== undefined) {
      const { guarded } = this.guard;
      const last = guarded.pop()!;
      if (last !== this) guarded[last.seat = this.seat] = last;
    }
    this.guard = guard;
    if (guard !== undefined) this.seat = guard.guarded.push(this) - 1;
  }
}

/** Computes a cell from the present values of its inputs. */
export function compute(cell: Cell): unknown {
  const { arity } = cell;
  const fn = cell.fn!;
  if (arity === 1) return fn(cell.a.value);
  if (arity === 2) return fn(cell.a.value, cell.b.value);
  if (arity >= 0) return callWide(fn, cell);
  return cell.mirror === undefined ? cell.port!.step() : cell.mirror.value;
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

/** Whether a cell has a place in the schedule, and that is before `limit`. */
export function isBefore({ index }: Cell, limit: number): boolean {
  return index >= 0 && index < limit;
}
