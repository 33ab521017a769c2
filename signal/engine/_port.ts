import type { Clock } from "../clock.ts";
import { type Cell, UNCHANGED, UNSET } from "./_cell.ts";
import type { Operator } from "./_node.ts";
import type { Run } from "./_run.ts";

/**
 * What an operator can be to its run, which counts each:
 * - `source`: the graph waits for it instead of ticking on every pull;
 * - `live`: it may yet wake the graph, so the run has not ended;
 * - `polled`: it always has something;
 * - `full`: it can take no more, so the graph must not tick.
 */
export type Role = "source" | "live" | "polled" | "full";

/** An operator's handle on the run that it is part of. */
export class Port {
  readonly cell: Cell;
  operator: Operator | undefined;
  readonly #run: Run;
  readonly #roles = { source: false, live: false, polled: false, full: false };
  #cancelTimer: (() => void) | undefined;
  #closed = false;

  constructor(run: Run, cell: Cell) {
    this.#run = run;
    this.cell = cell;
  }

  get clock(): Clock {
    return this.#run.clock;
  }

  /** The value of the node's first input. */
  get input(): unknown {
    return this.cell.a.value;
  }

  step(): unknown {
    return (this.operator ?? this.#open()).step();
  }

  /** Asks for a step on the next tick, whenever that comes. */
  again(): void {
    if (!this.#closed) this.#run.defer(this.cell);
  }

  /** Asks for a tick, and a step on it. */
  wake(): void {
    if (this.#closed) return;
    this.#run.defer(this.cell);
    this.#run.wake();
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
    if (this.#closed || this.#roles[role] === on) return;
    this.#roles[role] = on;
    this.#run.count(role, on ? 1 : -1);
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
    for (const role in this.#roles) this.set(role as Role, false);
    this.#closed = true;
    this.clearTimer();
    this.operator?.close?.();
  }

  #open(): Operator {
    return this.operator = this.cell.node.open!(this);
  }
}
