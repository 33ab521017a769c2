import { type Clock, systemClock } from "../clock.ts";
import type { Cell } from "./_cell.ts";
import { Forecast } from "./_forecast.ts";
import { Graph } from "./_graph.ts";
import type { Node } from "./_node.ts";
import type { Host, Role, Roles } from "./_port.ts";
import { Schedule } from "./_schedule.ts";

const SOON = Promise.resolve();

/** One run of a graph: its state, and the synchronous tick. */
export class Run implements Host {
  readonly clock: Clock;
  readonly roles: Roles = { source: 0, live: 0, polled: 0, full: 0, alarm: 0 };
  /** Called once, soon after a sleeping run is woken or its roles change. */
  onStir: (() => void) | undefined;
  readonly #schedule = new Schedule();
  /** Kept only by a run with switches, and the next only by one with feedback. */
  readonly #graph: Graph | undefined;
  #forecast: Forecast | undefined;
  readonly #root: Cell;
  /** Whether a source has something for the next tick. */
  #woken = true;
  /** Whether an alarm needs a tick to learn its deadline. */
  #unsure = false;
  #started = false;
  #ticking = false;
  #closed = false;

  /** Nothing is opened or called before the first tick. */
  constructor(root: Node, clock: Clock = systemClock) {
    this.clock = clock;
    const graph = new Graph(this, this.#schedule);
    this.#root = graph.start(root);
    if (graph.switches) this.#graph = graph;
  }

  /** Whether there is a reason to tick. */
  get due(): boolean {
    return this.#woken || this.#unsure;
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
    return this.#root.carriesEvents;
  }

  /** Computes what has changed, and returns the root's value. */
  tick(): unknown {
    if (this.#ticking || this.#closed) this.#refuse();
    this.#ticking = true;
    const forAlarmAlone = this.#unsure && !this.#woken;
    this.#woken = false;
    try {
      if (this.#started) this.#schedule.advance();
      else this.#started = true;
      const selector = this.#schedule.sweep(0);
      if (selector !== undefined) this.#followSwitches(selector);
      if (this.#forecast !== undefined) this.#setAlarms(forAlarmAlone);
      return this.#root.value;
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
    if (this.#ticking) return;
    const { cells } = this.#schedule;
    for (let i = 0; i < cells.length; i++) cells[i]?.port?.close();
    this.#graph?.release();
  }

  defer(cell: Cell): boolean {
    return this.#schedule.defer(cell);
  }

  wake(): void {
    this.#woken = true;
    if (this.onStir !== undefined) this.#stir();
  }

  count(role: Role, change: number): void {
    this.roles[role] += change;
    this.#stir();
  }

  noteFeedback(cell: Cell): void {
    (this.#forecast ??= new Forecast(this.#schedule)).noteFeedback(cell);
  }

  /**
   * A tick that was taken for an alarm alone asks for no other. A state that
   * never rests would otherwise keep the graph from sleeping.
   */
  #setAlarms(forAlarmAlone: boolean): void {
    const sure = this.#forecast!.setAlarms(this.roles.alarm > 0, !this.#woken);
    this.#unsure = !sure && !forAlarmAlone;
  }

  #stir(): void {
    const { onStir } = this;
    this.onStir = undefined;
    // Not at once: all that the waking code goes on to do belongs to one tick.
    if (onStir !== undefined) SOON.then(onStir);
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
      this.#graph!.follow(selector);
      selector = this.#schedule.sweep(selector.index);
    }
    this.#graph!.release();
    this.#forecast?.noteFlip();
  }
}
