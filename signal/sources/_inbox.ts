import { BatchQueue, EMPTY } from "../../internal/batch_queue.ts";
import type { Port } from "../engine/_port.ts";

/** How many items a source holds for the next tick, unless told otherwise. */
export const DEFAULT_BUFFER = 1024;

/** The items that wait for one run's next tick, as a source of events. */
export class Inbox<T> {
  readonly queue: BatchQueue<T>;
  readonly #port: Port;
  #started = false;

  constructor(port: Port, capacity: number) {
    this.#port = port;
    this.queue = new BatchQueue(capacity, { onChange: () => this.#report() });
    port.set("source");
    port.set("live");
  }

  /** This tick's batch. A failure is thrown after the items before it. */
  step(): readonly T[] {
    const { queue } = this;
    const batch = this.#started ? queue.takeAll() : EMPTY;
    if (this.#started && batch === EMPTY && queue.failure) {
      throw queue.failure.error;
    }
    this.#started = true;
    this.#report();
    return this.#port.emit(batch);
  }

  #report(): void {
    const { queue } = this;
    if (queue.size > 0 || queue.failure) this.#port.wake();
    else if (queue.closed) this.#port.set("live", false);
  }
}
