import { type Clock, systemClock } from "../clock.ts";
import { Cell } from "./_cell.ts";
import { blame } from "./_errors.ts";
import { cellsAhead } from "./_look_ahead.ts";
import type { Node } from "./_node.ts";
import { order } from "./_order.ts";
import { Port, type Role } from "./_port.ts";
import { Schedule } from "./_schedule.ts";

/** One run of a graph: its state, and the synchronous tick. */
export class Run {
  readonly clock: Clock;
  /** How many ports have each role. */
  readonly roles = { source: 0, live: 0, polled: 0, full: 0 };
  /** Whether a source has something for the next tick. */
  due = true;
  /** Called once, when a sleeping run is woken or its roles change. */
  onStir: (() => void) | undefined;
  readonly #cells = new Map<Node, Cell>();
  readonly #root: Cell;
  #schedule: Schedule;
  #ahead: Cell[] = [];
  /** The cells that a switch has left behind during this tick. */
  #dropped: Cell[] = [];
  #started = false;
  #ticking = false;
  #closed = false;

  /** Nothing is opened or called before the first tick. */
  constructor(root: Node, clock: Clock = systemClock) {
    this.clock = clock;
    this.#root = this.#cellOf(root);
    this.#schedule = this.#plan();
  }

  /** Whether the graph ticks on every pull, without being woken. */
  get free(): boolean {
    return this.roles.polled > 0 || this.roles.source === 0;
  }

  /** Whether no node has asked for another tick's step. */
  get settled(): boolean {
    for (const cell of this.#cells.values()) {
      if (!cell.node.passive && this.#schedule.isDeferred(cell)) return false;
    }
    return true;
  }

  /** Whether the root carries events. After a switch only a tick can tell. */
  get events(): boolean {
    for (let cell = this.#root;; cell = cell.inputs.at(-1)!) {
      const events = cell.node.events ?? cell.port?.operator?.events;
      if (events !== undefined) return events;
    }
  }

  /** Computes what has changed, and returns the root's value. */
  tick(): unknown {
    if (this.#ticking || this.#closed) this.#refuse();
    this.#ticking = true;
    this.due = false;
    try {
      if (this.#started) this.#schedule.advance();
      else this.#started = true;
      if (!this.#schedule.sweep()) this.#followSwitches();
      const { value } = this.#root;
      if (this.#ahead.length > 0) this.#lookAhead();
      return value;
    } catch (error) {
      this.#closed = true;
      throw error;
    } finally {
      this.#ticking = false;
      if (this.#closed) this.close();
    }
  }

  /** Releases every source. From within a tick, it does so when that ends. */
  close(): void {
    this.#closed = true;
    if (!this.#ticking) this.#release([...this.#cells.values()]);
  }

  defer(cell: Cell): void {
    this.#schedule.defer(cell);
  }

  wake(): void {
    this.due = true;
    if (this.onStir !== undefined) this.#stir();
  }

  count(role: Role, change: number): void {
    this.roles[role] += change;
    this.#stir();
  }

  #stir(): void {
    const { onStir } = this;
    this.onStir = undefined;
    onStir?.();
  }

  #refuse(): never {
    throw new TypeError(
      this.#ticking
        ? "Cannot step: the run is in the middle of a tick"
        : "Cannot step: the run has ended",
    );
  }

  #cellOf(node: Node): Cell {
    let cell = this.#cells.get(node);
    if (cell === undefined) {
      this.#cells.set(node, cell = new Cell(node));
      if (node.open) cell.port = new Port(this, cell);
    }
    return cell;
  }

  #plan(previous?: Schedule): Schedule {
    const known = [...this.#cells.values()];
    for (const cell of known) cell.rank = -1;
    const live = order(this.#root.node, (node) => this.#cellOf(node));
    this.#dropped = known.filter(({ rank }) => rank < 0);
    this.#ahead = cellsAhead(live);
    return new Schedule(live, this.#dropped, previous);
  }

  /** Finishes a tick whose sweep has stopped at a selector. */
  #followSwitches(): void {
    do this.#schedule = this.#plan(this.#schedule); while (
      !this.#schedule.sweep()
    );
    this.#release(this.#dropped.splice(0));
  }

  #release(cells: Cell[]): void {
    for (const cell of cells) {
      this.#cells.delete(cell.node);
      cell.port?.close();
    }
  }

  #lookAhead(): void {
    const schedule = this.#schedule;
    for (const cell of this.#ahead) {
      const { node, port } = cell;
      if (!node.looksAhead) schedule.computeEarly(cell);
      else if (schedule.isDeferred(cell)) {
        try {
          port!.operator!.lookAhead!();
        } catch (error) {
          throw blame(error, node.label);
        }
      }
    }
  }
}
