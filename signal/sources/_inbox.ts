import { BatchQueue, EMPTY } from "../../internal/batch_queue.ts";
import type { Port } from "../engine/_port.ts";

/** How many items a source holds for the next tick, unless told otherwise. */
export const DEFAULT_BUFFER = 1024;

/**
 * The items that wait for one run's next tick, as a source of events. An
 * operator that shows its own as `inbox` can be paused from downstream.
 */
export class Inbox<T> {
  #queue: BatchQueue<T>;
  readonly #port: Port;
  #started = false;
  #pauses = 0;

  /** One that the graph itself fills is no `source`, for the run to wait for. */
  constructor(port: Port, capacity: number, source = true) {
    this.#port = port;
    this.#queue = this.#newQueue(capacity);
    port.set("source", source);
    port.set("live", source);
  }

  get queue(): BatchQueue<T> {
    return this.#queue;
  }

  /** This tick's batch. A failure is thrown after the items before it. */
  step(): readonly T[] {
    if (this.#pauses > 0) return EMPTY;
    const { queue } = this;
    const batch = this.#started ? queue.takeAll() : EMPTY;
    if (this.#started && batch === EMPTY && queue.failure) {
      throw queue.failure.error;
    }
    this.#started = true;
    this.#report();
    return this.#port.emit(batch);
  }

  /** Drops the items that wait, and a failure that waits behind them. */
  clear(): void {
    const { queue } = this;
    if (queue.failure) this.#queue = this.#newQueue(queue.capacity);
    else queue.takeAll();
  }

  /** Keeps the items back from the graph, until as many calls of `resume`. */
  pause(): void {
    this.#pauses++;
  }

  resume(): void {
    this.#pauses--;
    this.#report();
  }

  #newQueue(capacity: number): BatchQueue<T> {
    return new BatchQueue(capacity, { onChange: () => this.#report() });
  }

  #report(): void {
    if (this.#pauses > 0) return;
    const { queue } = this;
    if (queue.size > 0 || queue.failure) this.#port.wake();
    else if (queue.closed) this.#port.set("live", false);
  }
}

/** The nearest inbox on each way by which values reach `port`. */
export function inboxesBefore(port: Port): Inbox<unknown>[] {
  const inboxes = [];
  const cells = new Set(port.cell.inputs);
  for (const cell of cells) {
    const { inbox } = (cell.port?.operator ?? {}) as { inbox?: Inbox<unknown> };
    if (inbox) inboxes.push(inbox);
    else for (const input of cell.inputs) cells.add(input);
  }
  return inboxes;
}
