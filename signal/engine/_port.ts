import type { Clock } from "../clock.ts";
import { UNCHANGED, UNSET } from "./_sentinels.ts";

/** The state of one source or stateful operator, within one run. */
export interface Operator {
  /**
   * Returns this tick's value. It is called on the first tick, when an input
   * has changed, and when the operator asked for it through its port.
   */
  step(): unknown;
  /** For feedback: the value that its next step will return. */
  upcoming?(): unknown;
  /** For an alarm: hears the value that feedback is about to give its input. */
  expect?(input: unknown): void;
  /** Releases what the operator opened. It must not throw. */
  close?(): void;
  /** Settles `events` for a source whose node leaves it open. */
  readonly events?: boolean;
}

/**
 * What an operator can be to its run, which counts each:
 * - `source`: the graph waits for it instead of ticking on every pull;
 * - `live`: it may yet wake the graph, so the run has not ended;
 * - `polled`: it always has something;
 * - `full`: it can take no more, so the graph must not tick;
 * - `alarm`: it has `expect`, so feedback is worth a forecast.
 */
export type Role = "source" | "live" | "polled" | "full" | "alarm";

/** How many of a run's ports have each role. */
export type Roles = Record<Role, number>;

/** A port keeps its roles as bits, which saves an object for each. */
const ROLES: readonly Role[] = ["source", "live", "polled", "full", "alarm"];

/** What a port sees of a cell. */
export interface PortCell {
  readonly node: { readonly open?: (port: Port) => Operator };
  readonly value: unknown;
  readonly equals: ((previous: unknown, next: unknown) => boolean) | undefined;
  readonly inputs: readonly PortCell[];
  readonly port: Port | undefined;
  /** An operator that would only return this `value` may set it, and is then not stepped. */
  mirror: { readonly value: unknown } | undefined;
}

/** What a port asks of its run. */
export interface Host {
  readonly clock: Clock;
  /** Has `cell` computed on the next tick, and says whether that is news. */
  defer(cell: PortCell): boolean;
  /** Asks for a tick. */
  wake(): void;
  count(role: Role, change: number): void;
  /** Hears that the `upcoming` value of `cell` is not its present one. */
  noteFeedback(cell: PortCell): void;
}

/** An operator's handle on the run that it is part of. */
export class Port {
  readonly cell: PortCell;
  operator: Operator | undefined;
  readonly run: Host;
  #roles = 0;
  #cancelTimer: (() => void) | undefined;
  #closed = false;

  constructor(run: Host, cell: PortCell) {
    this.run = run;
    this.cell = cell;
  }

  get clock(): Clock {
    return this.run.clock;
  }

  /** The value of the node's first input. */
  get input(): unknown {
    return this.cell.inputs[0].value;
  }

  step(): unknown {
    return (this.operator ??= this.cell.node.open!(this)).step();
  }

  /** Asks for a step on the next tick, whenever that comes. */
  again(): void {
    if (!this.#closed) this.run.defer(this.cell);
  }

  /** Asks for a tick and a step on it, and says whether that step is news. */
  wake(): boolean {
    if (this.#closed) return false;
    const news = this.run.defer(this.cell);
    this.run.wake();
    return news;
  }

  /** Returns this tick's `batch`, having asked for the step that empties it. */
  emit<T>(batch: readonly T[]): readonly T[] {
    if (batch.length > 0) this.again();
    return batch;
  }

  /** Returns what a step returns to keep its value, which at first is `value`. */
  keep(value: unknown): unknown {
    const { cell } = this;
    if (cell.value === UNSET) return value;
    return cell.equals ? UNCHANGED : cell.value;
  }

  /** Takes on a role, or gives it up. */
  set(role: Role, on = true): void {
    const bit = 1 << ROLES.indexOf(role);
    if (this.#closed || (this.#roles & bit) !== 0 === on) return;
    this.#roles ^= bit;
    this.run.count(role, on ? 1 : -1);
  }

  /** Sets the port's one timer, in place of any that is pending. */
  setTimer(delay: number, callback: () => void): void {
    this.clearTimer();
    if (this.#closed) return;
    this.#cancelTimer = this.clock.setTimer(delay, () => {
      this.#cancelTimer = undefined;
      callback();
    });
  }

  clearTimer(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
  }

  close(): void {
    if (this.#closed) return;
    for (let i = 0; this.#roles !== 0; i++) {
      if (this.#roles & 1 << i) this.set(ROLES[i], false);
    }
    this.#closed = true;
    this.clearTimer();
    this.operator?.close?.();
  }
}
