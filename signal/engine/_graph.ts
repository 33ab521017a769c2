import { Cell, type Cells, NEXT_TICK, THIS_TICK } from "./_cell.ts";
import {
  addDependent,
  firstDependent,
  removeDependent,
} from "./_dependents.ts";
import type { Node } from "./_node.ts";
import { order } from "./_order.ts";
import { type Host, Port } from "./_port.ts";
import { insert } from "./_room.ts";
import type { Schedule } from "./_schedule.ts";
import { UNSET } from "./_sentinels.ts";

/**
 * Keeps in the schedule just the cells that a run needs, as its switches flip.
 *
 * Each cell comes after its guard, so when the sweep reaches it, it is known to
 * be needed. A flip drops what the selector guards, and then puts whatever is
 * missing just before the first cell that reads it. It touches nothing else.
 */
export class Graph implements Cells {
  /** Whether it has met a switch. Without one, it has no work after `start`. */
  switches = false;
  readonly #host: Host;
  readonly #schedule: Schedule;
  /**
   * The cells that have never left. The collector moves a `WeakMap`'s values in
   * no order, which would slow the sweep of a big graph.
   */
  readonly #cells = new Map<Node, Cell>();
  /** The others, for a branch that comes back. One that cannot is collected. */
  #returning: WeakMap<Node, Cell> | undefined;
  /** Dropped on this tick. Until it ends, a cell can come back with its state. */
  readonly #dropped: Cell[] = [];
  /** Feedback whose latch may have no place. */
  readonly #loops: Cell[] = [];

  constructor(host: Host, schedule: Schedule) {
    this.#host = host;
    this.#schedule = schedule;
  }

  /** Lays out all but the branches, and returns the root's cell. */
  start(root: Node): Cell {
    const cell = this.cellOf(root);
    this.#supply(cell, undefined);
    this.#supplyLatches();
    return cell;
  }

  /** Gives a switch the branch that `selector`, where the sweep is, has chosen. */
  follow(selector: Cell): void {
    const follower = selector.follower!;
    const since = this.#dropped.length;
    this.#setBranch(follower, this.cellOf(selector.value as Node));
    for (let cycle; (cycle = this.#repair(follower, since));) {
      this.#cut(cycle, selector);
    }
    this.#supplyLatches();
  }

  /** Ends a tick: what was dropped on it, and has not come back, is released. */
  release(): void {
    const dropped = this.#dropped;
    while (dropped.length > 0) {
      const cell = dropped.pop()!;
      if (cell.index >= 0) continue;
      cell.port?.close();
      cell.reset();
      if (!this.#cells.delete(cell.node)) continue;
      (this.#returning ??= new WeakMap()).set(cell.node, cell);
    }
  }

  cellOf(node: Node): Cell {
    let cell = this.#returning?.get(node) ?? this.#cells.get(node);
    if (cell === undefined) this.#cells.set(node, cell = new Cell(node));
    return cell;
  }

  /** Rewires a switch, and drops what its selector guards, however deep. */
  #setBranch(follower: Cell, branch: Cell | undefined): void {
    const { selector, branch: old, index } = follower;
    if (index >= 0) {
      if (old !== undefined) removeDependent(old, index);
      if (branch !== undefined) addDependent(branch, index);
    }
    follower.branch = branch;
    const dropped = this.#dropped;
    let next = dropped.length;
    for (let { guarded } = selector!;; { guarded } = dropped[next++]) {
      while (guarded.length > 0) {
        const cell = guarded[guarded.length - 1];
        cell.setGuard(undefined);
        this.#schedule.remove(cell);
        dropped.push(cell);
        const { inputs, node } = cell;
        const isLatch = inputs.length > 1 && inputs[1].node.latch === node;
        if (isLatch) this.#loops.push(inputs[1]);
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
      const reader = dropped[i].index < 0 ? firstDependent(dropped[i]) : -1;
      if (reader < 0) continue;
      (readers ??= new Set([follower])).add(this.#schedule.cells[reader]!);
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
      const { index, node, guard } = loops.pop()!;
      if (index < 0) continue;
      const latch = this.cellOf(node.latch!);
      if (latch.index < 0) this.#supply(latch, guard);
    }
  }

  /**
   * Puts what `top` lacks just before it. If it has no place itself, they all
   * go last. Returns a cycle, if one stops it.
   */
  #supply(top: Cell, guard: Cell | undefined): Cell[] | undefined {
    const limit = top.index < 0 ? this.#schedule.cells.length : top.index;
    const { listed, cycle } = order(this, top, guard, limit);
    if (cycle !== undefined) return cycle;
    const cells = new Array<Cell>(listed.length);
    for (let i = 0; i < listed.length; i++) {
      this.#admit(cells[i] = listed[i].cell, listed[i].guard);
    }
    insert(this.#schedule, cells, limit);
    return undefined;
  }

  /** Readies a cell for its place: a late one, a new one or a dropped one. */
  #admit(cell: Cell, guard: Cell | undefined): void {
    cell.setGuard(guard);
    if (cell.index >= 0) return this.#schedule.remove(cell);
    if (cell.follower !== undefined) this.switches = true;
    if (cell.fn === undefined && cell.node.latch) this.#loops.push(cell);
    if (!cell.fresh) return this.#catchUp(cell);
    cell.fresh = false;
    // A fold's initial state is no result, so its first step is not its last.
    cell.due = cell.folds ? THIS_TICK | NEXT_TICK : THIS_TICK;
    if (cell.fn === undefined) cell.port = new Port(this.#host, cell);
  }

  /** No input could mark a cell while it was dropped. */
  #catchUp(cell: Cell): void {
    const { tick } = this.#schedule;
    if (cell.inputs.some(({ changedAt }) => changedAt === tick)) {
      cell.due |= THIS_TICK;
    }
  }

  /**
   * A cycle may run through a branch that is about to be left. So a switch on
   * it that the sweep has yet to reach loses its branch, and chooses anew.
   */
  #cut(cycle: Cell[], reached: Cell): void {
    const undecided = cycle.find(({ selector, branch }, i) =>
      branch === cycle[(i + 1) % cycle.length] &&
      (selector!.index < 0 || selector!.index > reached.index)
    );
    if (undecided === undefined) {
      throw new TypeError(
        "Cannot switch: only feedback can make a cycle, received a signal that depends on the switch itself",
      );
    }
    const selector = undecided.selector!;
    this.#setBranch(undecided, undefined);
    selector.value = UNSET;
    this.#schedule.mark(selector);
  }
}
