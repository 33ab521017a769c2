import { BatchQueue } from "../../internal/batch_queue.ts";
import { AtError } from "../error.ts";
import type { JobEvent } from "../job.ts";

/** How many events may wait for one subscriber. */
const MAX_BACKLOG = 16_384;

export type Subscription = AsyncIterableIterator<JobEvent> & AsyncDisposable;

function behind(why: string): { error: AtError } {
  return { error: new AtError("busy", `Cannot pass on job events: ${why}`) };
}

/** Hands job events to subscribers. One that falls behind gets an error, not a gap. */
export class EventBus {
  /** By the job they ask about, so that an event costs others nothing. */
  readonly #subscribers = new Map<
    number | undefined,
    Set<BatchQueue<JobEvent>>
  >();
  #closed = false;

  /** The events from now on, of job `id` or of all, until the bus is closed. */
  subscribe(
    { id, signal }: { id?: number; signal?: AbortSignal } = {},
  ): Subscription {
    const queue = new BatchQueue<JobEvent>(MAX_BACKLOG);
    if (this.#closed) queue.close();
    const peers = this.#subscribers.get(id) ?? new Set();
    this.#subscribers.set(id, peers.add(queue));
    const onLeave = () => {
      if (peers.delete(queue) && peers.size === 0) this.#subscribers.delete(id);
    };
    return queue.iterate({ onLeave, signal });
  }

  publish(event: JobEvent): void {
    if (this.#subscribers.size === 0) return;
    for (const key of [undefined, event.job.id]) {
      for (const queue of this.#subscribers.get(key) ?? []) {
        if (queue.closed || queue.push(event)) continue;
        queue.close(behind(`the listener is over ${MAX_BACKLOG} behind`));
      }
    }
  }

  /** Ends every subscription, since events were missed. Who waits for one job asks again. */
  skip(): void {
    const failure = behind("this daemon fell behind the others");
    for (const [id, peers] of this.#subscribers) {
      for (const queue of peers) queue.close(id ? undefined : failure);
    }
  }

  close(): void {
    this.#closed = true;
    for (const peers of this.#subscribers.values()) {
      for (const queue of peers) queue.close();
    }
  }
}
