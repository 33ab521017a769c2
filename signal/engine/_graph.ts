import { Cell } from "./_cell.ts";
import {
  addDependent,
  firstDependent,
  hasOneDependent,
  removeDependent,
} from "./_dependents.ts";
import type { LookAhead } from "./_look_ahead.ts";
import type { Node } from "./_node.ts";
import { Order, readsOnlyBefore } from "./_order.ts";
import { type Host, Port } from "./_port.ts";
import { hasRoom, squeezeIn } from "./_room.ts";
import type { Schedule } from "./_schedule.ts";
import { UNSET } from "./_sentinels.ts";

/**
 * Keeps in the schedule just the cells that a run needs, as its switches flip.
 *
 * Each cell comes after its guard, so when the sweep reaches it, it is known to
 * be needed. A flip drops what the selector guards, and then puts whatever is
 * missing just before the first cell that reads it. It touches nothing else.
 */
export class Graph {
  readonly #host: Host;
  readonly #schedule: Schedule;
  readonly #ahead: LookAhead;
  /**
   * The cells that have never left. The collector moves a `WeakMap`'s values in
   * no order, which would slow the sweep of a big graph.
   */
  readonly #cells = new Map<Node, Cell>();
  /** The others, for a branch that comes back. One that cannot is collected. */
  readonly #returning = new WeakMap<Node, Cell>();
  readonly #order = new Order((node) => this.#cellOf(node));
  /** Dropped on this tick. Until it ends, a cell can come back with its state. */
  readonly #dropped: Cell[] = [];
  /** Feedback whose latch may have no place. */
  readonly #loops: Cell[] = [];

  constructor(host: Host, schedule: Schedule, ahead: LookAhead) {
    this.#host = host;
    this.#schedule = schedule;
    this.#ahead = ahead;
  }

  /** Lays out all but the branches, and returns the root's cell. */
  start(root: Node): Cell {
    const cell = this.#cellOf(root);
    this.#supply(cell, undefined);
    this.#supplyLatches();
    return cell;
  }

  /** Gives a switch the branch that `selector`, where the sweep is, has chosen. */
  follow(selector: Cell): void {
    const follower = selector.follower!;
    const branch = this.#cellOf(selector.value as Node);
    if (this.#exchange(follower, branch)) return;
    const since = this.#dropped.length;
    this.#setBranch(follower, branch);
    for (let cycle; (cycle = this.#repair(follower, since));) {
      this.#cut(cycle, selector);
    }
    this.#supplyLatches();
  }

  /** Ends a tick on which a switch flipped. */
  releaseDropped(): void {
    const dropped = this.#dropped;
    while (dropped.length > 0) {
      const cell = dropped.pop()!;
      if (cell.index >= 0) continue;
      if (cell.port !== undefined) {
        cell.port.close();
        this.#ahead.leave(cell);
      }
      cell.reset();
      if (cell.hasLeft) continue;
      cell.hasLeft = true;
      this.#cells.delete(cell.node);
      this.#returning.set(cell.node, cell);
    }
  }

  /** Releases every source. */
  close(): void {
    for (const cell of this.#schedule.cells) cell?.port?.close();
    this.releaseDropped();
  }

  #cellOf(node: Node): Cell {
    let cell = this.#returning.get(node) ?? this.#cells.get(node);
    if (cell === undefined) this.#cells.set(node, cell = new Cell(node));
    return cell;
  }

  /**
   * Where a switch goes from one cell of its own to one new cell, that takes
   * over the other's place, which saves the walk and the search for readers.
   */
  #exchange(follower: Cell, branch: Cell): boolean {
    const { a: selector, b: old } = follower;
    const { guarded } = selector;
    if (
      guarded.length !== 1 || guarded[0] !== old || !hasOneDependent(old) ||
      !branch.fresh || branch.arity < 0 || !readsOnlyBefore(branch, old.index)
    ) return false;
    this.#schedule.replace(old, branch);
    this.#dropped.push(old);
    old.guard = undefined;
    branch.guard = selector;
    branch.seat = 0;
    branch.fresh = false;
    follower.b = follower.inputs[1] = guarded[0] = branch;
    this.#ahead.rewire(follower);
    return true;
  }

  /** Rewires a switch, and drops what its selector guards, however deep. */
  #setBranch(follower: Cell, branch: Cell): void {
    const { a: selector, b: old, index } = follower;
    if (index >= 0) {
      if (old !== selector) removeDependent(old, index);
      addDependent(branch, index);
    }
    follower.b = follower.inputs[1] = branch;
    this.#ahead.rewire(follower);

    const dropped = this.#dropped;
    let next = dropped.length;
    for (let { guarded } = selector;; { guarded } = dropped[next++]) {
      while (guarded.length > 0) {
        const cell = guarded.pop()!;
        cell.guard = undefined;
        this.#schedule.remove(cell);
        dropped.push(cell);
        if (cell.b.latch === cell) this.#loops.push(cell.b);
      }
      if (next === dropped.length) return;
    }
  }

  /**
   * Supplies a switch, and the cells that still read what was dropped from
   * `since` on. Returns a cycle, if one stops it.
   */
  #repair(follower: Cell, since: number): Cell[] | undefined {
    const dropped = this.#dropped;
    let readers: Set<Cell> | undefined;
    for (let i = since; i < dropped.length; i++) {
      const index = dropped[i].index < 0 ? firstDependent(dropped[i]) : -1;
      if (index < 0) continue;
      (readers ??= new Set([follower])).add(this.#schedule.cells[index]!);
    }
    return readers === undefined
      ? this.#supply(follower, follower.guard)
      : this.#supplyInOrder([...readers]);
  }

  /** The first goes first, so that what they share comes before them all. */
  #supplyInOrder(readers: Cell[]): Cell[] | undefined {
    for (const reader of readers.sort((a, b) => a.index - b.index)) {
      const cycle = this.#supply(reader, reader.guard);
      if (cycle) return cycle;
    }
    return undefined;
  }

  /** Nothing reads a latch, so it goes last and can close no cycle. */
  #supplyLatches(): void {
    const loops = this.#loops;
    while (loops.length > 0) {
      const { index, latch, guard } = loops.pop()!;
      if (index >= 0 && latch!.index < 0) this.#supply(latch!, guard);
    }
  }

  /**
   * Puts what `top` lacks just before it. If it has no place itself, they all
   * go last. Returns a cycle, if one stops it.
   */
  #supply(top: Cell, guard: Cell | undefined): Cell[] | undefined {
    const schedule = this.#schedule;
    const limit = top.index < 0 ? schedule.cells.length : top.index;
    const cycle = this.#order.walk(top, guard, limit);
    if (cycle !== undefined) return cycle;
    const { listed } = this.#order;
    const count = listed.length;
    for (let i = 0; i < count; i++) this.#admit(listed[i]);
    if (!hasRoom(schedule, limit, count)) squeezeIn(schedule, listed, limit);
    else {
      for (let i = 0; i < count; i++) {
        schedule.place(listed[i], limit - count + i);
      }
    }
    this.#order.clear();
    return undefined;
  }

  /** Readies a cell for its place: a late one, a new one or a dropped one. */
  #admit(cell: Cell): void {
    cell.setGuard(cell.claim);
    if (cell.index >= 0) return this.#schedule.remove(cell);
    if (cell.latch !== undefined) this.#loops.push(cell);
    if (!cell.fresh) return this.#catchUp(cell);
    cell.fresh = false;
    cell.dueNow = true;
    // A fold's initial state is no result, so its first step is not its last.
    cell.dueNext = cell.folds !== undefined;
    if (!cell.opens) return;
    cell.port = new Port(this.#host, cell);
    this.#ahead.enter(cell);
  }

  /** No input could mark a cell while it was dropped. */
  #catchUp(cell: Cell): void {
    const { tick } = this.#schedule;
    cell.dueNow ||= cell.inputs.some(({ changedAt }) => changedAt === tick);
  }

  /**
   * A cycle may run through a branch that is about to be left. So a switch on
   * it that the sweep has yet to reach loses its branch, and chooses anew.
   */
  #cut(cycle: Cell[], reached: Cell): void {
    const undecided = cycle.find(({ isSwitch, a, b }, i) =>
      isSwitch && b !== a && b === cycle[(i + 1) % cycle.length] &&
      (a.index < 0 || a.index > reached.index)
    );
    if (undecided === undefined) {
      throw new TypeError(
        "Cannot switch: only feedback can make a cycle, received a signal that depends on the switch itself",
      );
    }
    const selector = undecided.a;
    this.#setBranch(undecided, selector);
    selector.value = UNSET;
    this.#schedule.mark(selector);
  }
}
