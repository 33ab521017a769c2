import type { Callback, Equals, Node } from "./_node.ts";
import type { Port } from "./_port.ts";
import { UNCHANGED, UNSET } from "./_sentinels.ts";

const NONE: Cell[] = [];

/** The bits of a cell's `due`. */
export const THIS_TICK = 1;
export const NEXT_TICK = 2;

/** What ties a cell to switches. Most graphs have none, and save the room. */
interface Ties {
  guard: Cell | undefined;
  /** Where the cell is in its guard's `guarded`. */
  seat: number;
  readonly guarded: Cell[];
}

/** Finds the cell of a node, within one run. */
export interface Cells {
  cellOf(node: Node): Cell;
}

/**
 * A node's place and value within one run. All kinds of node share this one
 * class, so that every property access of the sweep is monomorphic.
 */
export class Cell {
  // What the sweep reads comes first, to share cache lines.
  /** How many operands `fn` takes, or -1 if it has no `fn`. */
  arity = -1;
  fn: Callback | undefined;
  /** The first operands again, for `compute` alone, which saves it a lookup. */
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
  /** Those of its node, and for a switch the branch that it follows. */
  inputs: Cell[] = NONE;
  /** The inputs, which for a fold come after the cell itself. */
  operands: readonly Cell[] = NONE;
  /** Reused for each call of a wide function, which saves an allocation. */
  args: unknown[] | undefined;
  /** Whether it is outside the run, and would enter it with no state. */
  fresh = true;
  /** The ticks on which it is dirty, while it has no place. */
  due = 0;
  #ties: Ties | undefined;
  /** How far the walk that orders cells has got with it. */
  walk: "unseen" | "entered" | "listed" = "unseen";
  readonly node: Node;

  constructor(node: Node) {
    this.node = node;
    this.fn = node.fn;
    this.equals = node.equals;
  }

  /** Whether `fn` takes the cell's own value first. */
  get folds(): boolean {
    return this.operands.length > this.inputs.length;
  }

  /**
   * A selector before it whose choice proves that the run needs it. A cell that
   * is needed whatever the switches do has none.
   */
  get guard(): Cell | undefined {
    return this.#ties?.guard;
  }

  /** For a selector, the cells that it guards. */
  get guarded(): readonly Cell[] {
    return this.#ties?.guarded ?? NONE;
  }

  /** For a switch, the cell that chooses its branch. */
  get selector(): Cell | undefined {
    const { inputs } = this;
    if (inputs.length > 0 && inputs[0].follower === this) return inputs[0];
    return undefined;
  }

  /** For a switch, the branch that it follows, once one has been chosen. */
  get branch(): Cell | undefined {
    return this.inputs.length === 2 && this.selector
      ? this.inputs[1]
      : undefined;
  }

  set branch(cell: Cell | undefined) {
    if (cell !== undefined) this.inputs[1] = cell;
    else if (this.inputs.length === 2) this.inputs.pop();
    this.b = cell ?? this;
  }

  /** Whether its value is a batch. After a switch only a tick can tell. */
  get carriesEvents(): boolean {
    for (let { node, port, inputs } = this as Cell;;) {
      const events = node.events ?? port?.operator?.events;
      if (events !== undefined) return events;
      ({ node, port, inputs } = inputs.at(-1)!);
    }
  }

  /** Finds its inputs, unless it has them from an earlier time in the run. */
  connect(cells: Cells): void {
    if (this.inputs !== NONE || this.arity >= 0) return;
    const nodes = this.node.inputs;
    const count = nodes.length;
    let operands = NONE;
    if (count > 0) {
      operands = this.inputs = new Array(count);
      for (let i = 0; i < count; i++) operands[i] = cells.cellOf(nodes[i]);
    }
    if (this.fn === undefined) return;
    const { folds } = this.node;
    if (folds !== undefined) {
      operands = [this, ...operands];
      this.value = folds.initial;
    }
    this.operands = operands;
    this.arity = operands.length;
    if (this.arity > 0) this.a = operands[0];
    if (this.arity > 1) this.b = operands[1];
    if (count === 1 && nodes[0].selects) {
      this.inputs[0].follower = this;
      this.inputs[0].#ties = { guard: undefined, seat: 0, guarded: [] };
      this.arity = 2;
    }
  }

  /** Forgets all of its time in the run, and the branch if it is a switch. */
  reset(): void {
    this.fresh = true;
    this.value = this.folds ? this.node.folds!.initial : UNSET;
    this.args =
      this.port =
      this.mirror =
      this.further =
        undefined;
    this.farWord = -1;
    if (this.selector) this.branch = undefined;
  }

  /** Passes it from one guard to another. */
  setGuard(guard: Cell | undefined): void {
    if (guard === this.guard) return;
    const ties = this.#ties ??= { guard: undefined, seat: 0, guarded: NONE };
    if (ties.guard !== undefined) {
      const { guarded } = ties.guard.#ties!;
      const last = guarded.pop()!;
      if (last !== this) guarded[last.#ties!.seat = ties.seat] = last;
    }
    ties.guard = guard;
    if (guard !== undefined) ties.seat = guard.#ties!.guarded.push(this) - 1;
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
