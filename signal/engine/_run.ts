import { type Clock, systemClock } from "../clock.ts";
import type { Cell } from "./_cell.ts";
import { Graph } from "./_graph.ts";
import { LookAhead } from "./_look_ahead.ts";
import type { Node } from "./_node.ts";
import type { Host, Role } from "./_port.ts";
import { Schedule } from "./_schedule.ts";

/** One run of a graph: its state, and the synchronous tick. */
export class Run implements Host {
  readonly clock: Clock;
  /** How many ports have each role. */
  readonly roles = { source: 0, live: 0, polled: 0, full: 0 };
  /** Whether a source has something for the next tick. */
  due = true;
  /** Called once, when a sleeping run is woken or its roles change. */
  onStir: (() => void) | undefined;
  readonly #schedule = new Schedule();
  readonly #ahead = new LookAhead(this.#schedule);
  readonly #graph = new Graph(this, this.#schedule, this.#ahead);
  readonly #root: Cell;
  #started = false;
  #ticking = false;
  #closed = false;

  /** Nothing is opened or called before the first tick. */
  constructor(root: Node, clock: Clock = systemClock) {
    this.clock = clock;
    this.#root = this.#graph.start(root);
  }

  /** Whether the graph ticks on every pull, without being woken. */
  get free(): boolean {
    return this.roles.polled > 0 || this.roles.source === 0;
  }

  /** Whether no node has asked for another tick's step. */
  get settled(): boolean {
    const schedule = this.#schedule;
    return !schedule.cells.some((cell) =>
      cell && !cell.node.passive && schedule.isDeferred(cell)
    );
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
      const selector = this.#schedule.sweep(0);
      if (selector !== undefined) this.#followSwitches(selector);
      const { value } = this.#root;
      if (this.#ahead.needed) this.#ahead.compute();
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
    if (!this.#ticking) this.#graph.close();
  }

  defer(cell: Cell): boolean {
    return this.#schedule.defer(cell);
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

  /** Finishes a tick whose sweep has stopped at a selector. */
  #followSwitches(selector: Cell | undefined): void {
    while (selector !== undefined) {
      this.#graph.follow(selector);
      selector = this.#schedule.sweep(selector.index);
    }
    this.#graph.settle();
  }
}
