// A switch that keeps coming back to the same branches leaves them all in the
// schedule, and parks the cells that it does not need. A flip then moves no cell
// and rewires none but the switch.
import { type Branch, type Cell, isBefore, type Lot } from "./_cell.ts";
import { dependentsOf } from "./_dependents.ts";
import type { Node } from "./_node.ts";
import type { Schedule } from "./_schedule.ts";
import { UNCHANGED } from "./_sentinels.ts";

/** The most branches that a switch keeps. */
const MAX_BRANCHES = 8;
/** A switch that cannot park tries ever more rarely, down to once in this many flips. */
const RAREST_TRY = 1024;
/** A parked cell that reads from outside its lot is still visited, so a branch may have few. */
const MAX_ENTRANCES = 32;
const PARKED = -1;
const NO_CHANGE = { value: UNCHANGED };

/** Whether a branch's `cells` are only functions, with nothing to open, release or choose. */
export function canPark(cells: readonly Cell[], selector: Cell): boolean {
  const isOutside = ({ index, guard }: Cell) =>
    index >= 0 && guard !== selector;
  return cells.every(({ arity, follower }) => arity >= 0 && !follower) &&
    cells.filter(({ inputs }) => inputs.some(isOutside)).length <=
      MAX_ENTRANCES;
}

/** A root from outside the lot is not watched, and may have left or moved since. */
function isAtHand(root: Cell, { selector }: Lot): boolean {
  return isBefore(root, selector.follower!.index) && root.lot === undefined;
}

/** Notes a flip that moves cells, and says whether to try parking after it. */
export function noteFlip(selector: Cell, branch: Cell): boolean {
  const habit = selector.habit ??= { roots: [], met: undefined, flips: 0 };
  const { roots } = habit;
  // A branch that was made for this flip will not come again, and must not be kept.
  if (!branch.hasLeft && !habit.met?.has(branch)) {
    if (branch.index >= 0) (habit.met ??= new WeakSet()).add(branch);
  } else if (!roots.includes(branch) && roots.push(branch) > MAX_BRANCHES) {
    roots.shift();
  }
  const flips = ++habit.flips;
  return roots.length > 1 &&
    ((flips & flips - 1) === 0 || flips % RAREST_TRY === 0);
}

/** Keeps the lots of a run. Whatever else would touch a lot's cells dissolves it first. */
export class Parking {
  readonly #schedule: Schedule;
  readonly #dropped: Cell[];
  /** Left on this tick. Until it ends, their cells keep their state. */
  readonly #left: Branch[] = [];

  /** The parked cells of a lot that is dissolved go to `dropped`. */
  constructor(schedule: Schedule, dropped: Cell[]) {
    this.#schedule = schedule;
    this.#dropped = dropped;
  }

  /** Whether all that `selector` guards can be parked, and has no reader elsewhere. */
  suits(selector: Cell): boolean {
    const { cells } = this.#schedule;
    const isInside = (index: number) =>
      cells[index] === selector.follower || cells[index]!.guard === selector;
    return canPark(selector.guarded, selector) &&
      selector.guarded.every((cell) => dependentsOf(cell).every(isInside));
  }

  /** Makes a lot of `roots`, whose cells all have places. The first is in use. */
  establish(selector: Cell, roots: Cell[]): void {
    const branches = roots.map((root): Branch => {
      const reached = new Set([root]);
      for (const cell of reached) {
        if (cell.guard !== selector) reached.delete(cell);
        else for (const input of cell.inputs) reached.add(input);
      }
      return { root, cells: [...reached] };
    });
    const [current] = branches;
    const lot = selector.lot = { selector, branches, current };
    for (const cell of selector.guarded) {
      cell.lot = lot;
      cell.mirror = cell.equals ? NO_CHANGE : cell;
      if (cell.fresh) cell.arity = PARKED;
    }
    for (const cell of current.cells) cell.usedBy = current;
  }

  /** Turns to the branch of `node`, and returns its root, if the lot has it. */
  turn(lot: Lot, node: Node): Cell | undefined {
    const { branches, current } = lot;
    let at = 0;
    while (branches[at].root.node !== node) {
      if (++at === branches.length) return undefined;
    }
    const next = branches[at];
    if (next.cells.length === 0 && !isAtHand(next.root, lot)) return undefined;
    lot.current = next;
    const schedule = this.#schedule;
    for (let i = 0; i < next.cells.length; i++) {
      const cell = next.cells[i];
      cell.usedBy = next;
      if (cell.arity !== PARKED) continue;
      cell.arity = cell.operands.length;
      cell.fresh = false;
      schedule.mark(cell);
      if (cell.folds !== undefined) schedule.defer(cell);
    }
    for (let i = 0; i < current.cells.length; i++) {
      const cell = current.cells[i];
      if (cell.usedBy === next) continue;
      cell.arity = PARKED;
      cell.parkedDirty = schedule.unmark(cell);
    }
    this.#left.push(current);
    return next.root;
  }

  /** Ends a tick: what was parked on it loses its state. */
  release(): void {
    const left = this.#left;
    while (left.length > 0) {
      const { cells } = left.pop()!;
      for (let i = 0; i < cells.length; i++) {
        if (cells[i].arity === PARKED) cells[i].forget();
      }
    }
  }

  /** Drops the parked cells, and leaves the others as any switch has them. */
  dissolve({ selector }: Lot): void {
    selector.lot = undefined;
    for (const cell of [...selector.guarded]) {
      cell.lot = cell.usedBy = cell.mirror = undefined;
      if (cell.arity !== PARKED) continue;
      cell.arity = cell.operands.length;
      cell.setGuard(undefined);
      this.#schedule.remove(cell);
      cell.dueNow ||= cell.parkedDirty;
      this.#dropped.push(cell);
    }
  }
}
