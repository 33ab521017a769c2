import type { BatchQueue } from "../../internal/batch_queue.ts";
import type { Clock } from "../clock.ts";
import { boxed, type Node } from "../engine/_node.ts";
import { Run } from "../engine/_run.ts";
import { watch } from "../iteration/_watch.ts";

/** The one run behind a shared signal, and the queues of those who follow it. */
export class Hub {
  /** Whether the run carries events. */
  readonly events: boolean = false;
  /** The value that a newcomer starts from, unless the run carries events. */
  latest: unknown;
  /** Set once the run is over. */
  outcome: { failure?: { error: unknown } } | undefined;
  readonly queues = new Set<BatchQueue<unknown>>();
  readonly #run: Run;
  readonly #signal: AbortSignal | undefined;
  #news: AsyncIterableIterator<readonly unknown[]> | undefined;
  #onDemand: (() => void) | undefined;

  /** Takes the first tick at once, since a follower needs a value for its own. */
  constructor(node: Node, clock?: Clock, signal?: AbortSignal) {
    this.#run = new Run(boxed(node), clock);
    this.#signal = signal;
    try {
      const box = this.#run.tick() as [unknown];
      this.latest = box[0];
      this.events = this.#run.events;
      this.#news = watch(this.#run, { seen: box });
    } catch (error) {
      this.outcome = { failure: { error } };
      return;
    }
    if (signal?.aborted) this.stop();
    else {
      signal?.addEventListener("abort", this.stop);
      // Later, so that the run never ticks within the tick of a follower.
      Promise.resolve().then(() => this.#pump());
    }
  }

  /** Whether the first tick gave a value. */
  get started(): boolean {
    return this.#news !== undefined;
  }

  /** To be called when a follower has emptied its queue, or has left. */
  demand(): void {
    this.#onDemand?.();
    this.#onDemand = undefined;
  }

  readonly stop = (): void => this.#finish();

  /**
   * A value can be overwritten, so its run keeps up with its sources. Events
   * cannot, and a free-running graph has no pace of its own: those two go as
   * fast as the fastest follower.
   */
  #wanted(): boolean {
    const { queues } = this;
    if (!this.#run.free && (!this.events || queues.size === 0)) return true;
    for (const queue of queues) if (queue.size === 0) return true;
    return false;
  }

  async #pump(): Promise<void> {
    try {
      while (!this.outcome) {
        if (!this.#wanted()) {
          await new Promise<void>((resolve) => this.#onDemand = resolve);
          continue;
        }
        const result = await this.#news!.next();
        if (result.done || this.outcome) this.#finish();
        else if (this.events) this.#sendEvents(result.value);
        else this.#sendValue(result.value[0]);
      }
    } catch (error) {
      this.#finish({ error });
    }
  }

  #sendValue(value: unknown): void {
    this.latest = value;
    for (const queue of this.queues) {
      queue.takeAll();
      queue.push(value);
    }
  }

  #sendEvents(batch: readonly unknown[]): void {
    for (const queue of this.queues) {
      if (queue.closed || batch.every((item) => queue.push(item))) continue;
      const error = new RangeError(
        `Cannot keep up with shared events: at most ${queue.capacity} may wait for one consumer, received more`,
      );
      queue.close({ error });
    }
  }

  #finish(failure?: { error: unknown }): void {
    if (this.outcome) return;
    this.outcome = { failure };
    this.#signal?.removeEventListener("abort", this.stop);
    this.#news!.return!();
    for (const queue of this.queues) queue.close(failure);
    this.demand();
  }
}
