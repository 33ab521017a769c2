import { Cell } from "./_cell.ts";
import {
  addDependent,
  firstDependent,
  removeDependent,
} from "./_dependents.ts";
import type { LookAhead } from "./_look_ahead.ts";
import type { Node } from "./_node.ts";
import { Order } from "./_order.ts";
import { canPark, noteFlip, Parking } from "./_parking.ts";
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
  readonly #parking: Parking;
  readonly #order: Order;
  /** Dropped on this tick. Until it ends, a cell can come back with its state. */
  readonly #dropped: Cell[] = [];
  /** Feedback whose latch may have no place. */
  readonly #loops: Cell[] = [];
  /** The selectors that try parking when this tick ends. */
  readonly #habitual: Cell[] = [];

  constructor(host: Host, schedule: Schedule, ahead: LookAhead) {
    this.#host = host;
    this.#schedule = schedule;
    this.#ahead = ahead;
    this.#parking = new Parking(schedule, this.#dropped);
    this.#order = new Order((node) => this.#cellOf(node), this.#parking);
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
    const { lot, follower, value } = selector;
    const kept = lot && this.#parking.turn(lot, value as Node);
    if (kept !== undefined) this.#rewire(follower!, kept);
    else this.#flip(selector, this.#cellOf(value as Node));
  }

  /** Ends a tick on which a switch flipped. */
  settle(): void {
    this.#parking.release();
    if (this.#dropped.length + this.#habitual.length === 0) return;
    this.#releaseDropped();
    while (this.#habitual.length > 0) {
      this.#park(this.#habitual.pop()!);
      this.#releaseDropped();
    }
  }

  /** Releases every source. */
  close(): void {
    for (const cell of this.#schedule.cells) cell?.port?.close();
    this.#releaseDropped();
  }

  #flip(selector: Cell, branch: Cell): void {
    const follower = selector.follower!;
    if (noteFlip(selector, branch)) this.#habitual.push(selector);
    const since = this.#dropped.length;
    this.#setBranch(follower, branch);
    for (let cycle; (cycle = this.#repair(follower, since));) {
      this.#cut(cycle, selector);
    }
    this.#supplyLatches();
  }

  #releaseDropped(): void {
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

  #cellOf(node: Node): Cell {
    let cell = this.#returning.get(node) ?? this.#cells.get(node);
    if (cell === undefined) this.#cells.set(node, cell = new Cell(node));
    return cell;
  }

  /** Lays out the other branches that a switch has come back to, where they can be parked. */
  #park(selector: Cell): void {
    if (selector.index < 0 || !this.#parking.suits(selector)) return;
    const follower = selector.follower!;
    const { listed } = this.#order;
    const current = follower.b;
    const roots = [current];
    for (const root of selector.habit!.roots) {
      if (root === current) continue;
      follower.inputs[1] = root;
      const cycle = this.#order.walk(follower, follower.guard, follower.index);
      follower.inputs[1] = current;
      if (
        !cycle && listed.every(({ fresh }) => fresh) &&
        canPark(listed, selector)
      ) {
        for (const cell of listed) {
          cell.setGuard(selector);
          cell.dueNow = cell.dueNext = false;
        }
        this.#place(listed, follower.index);
        roots.push(root);
      }
      this.#order.clear();
    }
    if (roots.length > 1) this.#parking.establish(selector, roots);
  }

  #rewire(follower: Cell, branch: Cell): void {
    const { a: selector, b: old, index } = follower;
    if (index >= 0) {
      if (old !== selector) removeDependent(old, index);
      addDependent(branch, index);
    }
    follower.b = follower.inputs[1] = branch;
    this.#ahead.rewire(follower);
  }

  /** Rewires a switch, and drops what its selector guards, however deep. */
  #setBranch(follower: Cell, branch: Cell): void {
    const selector = follower.a;
    if (selector.lot !== undefined) this.#parking.dissolve(selector.lot);
    this.#rewire(follower, branch);
    const dropped = this.#dropped;
    let next = dropped.length;
    for (let { guarded } = selector;; { guarded } = dropped[next++]) {
      while (guarded.length > 0) {
        const cell = guarded.pop()!;
        if (cell.lot !== undefined) this.#parking.dissolve(cell.lot);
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
      const reader = this.#firstReader(dropped[i]);
      if (reader !== undefined) (readers ??= new Set([follower])).add(reader);
    }
    return readers === undefined
      ? this.#supply(follower, follower.guard)
      : this.#supplyInOrder([...readers]);
  }

  /** The first cell that still needs a dropped one, which a parked cell does not. */
  #firstReader(cell: Cell): Cell | undefined {
    for (let index; cell.index < 0 && (index = firstDependent(cell)) >= 0;) {
      const reader = this.#schedule.cells[index]!;
      if (reader.lot === undefined) return reader;
      this.#parking.dissolve(reader.lot);
    }
    return undefined;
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
    const limit = top.index < 0 ? this.#schedule.cells.length : top.index;
    const cycle = this.#order.walk(top, guard, limit);
    if (cycle !== undefined) return cycle;
    const { listed } = this.#order;
    for (let i = 0; i < listed.length; i++) this.#admit(listed[i]);
    this.#place(listed, limit);
    this.#order.clear();
    return undefined;
  }

  #place(cells: Cell[], limit: number): void {
    const schedule = this.#schedule;
    const count = cells.length;
    if (!hasRoom(schedule, limit, count)) {
      return squeezeIn(schedule, cells, limit);
    }
    for (let i = 0; i < count; i++) schedule.place(cells[i], limit - count + i);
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
