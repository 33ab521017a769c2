import { BatchQueue } from "../internal/batch_queue.ts";
import { nextTurn } from "../internal/next_turn.ts";
import { checkCount } from "../internal/validate.ts";
import type { AbortOptions } from "./options.ts";

/** Options for a {@linkcode Queue}. */
export interface QueueOptions {
  /**
   * How many items may wait.
   *
   * @default {16384}
   */
  buffer?: number;
}

/**
 * A bounded first-in, first-out queue. Each item goes to one consumer.
 *
 * @example Usage
 * ```ts
 * import { Queue } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * const queue = new Queue<string>({ buffer: 2 });
 * assertEquals(["a", "b", "c"].map((item) => queue.push(item)), [true, true, false]);
 * assertEquals(await queue.pop(), "a");
 * queue.close();
 * assertEquals(await Array.fromAsync(queue), ["b"]);
 * ```
 */
export class Queue<T> implements AsyncIterable<T> {
  readonly #items: BatchQueue<T>;

  /** Creates an empty queue. */
  constructor(options: QueueOptions = {}) {
    this.#items = new BatchQueue(
      checkCount("create a queue", "buffer", options.buffer ?? 16_384),
    );
  }

  /** How many items wait. */
  get size(): number {
    return this.#items.size;
  }

  /** Whether it refuses items for good. */
  get closed(): boolean {
    return this.#items.closed;
  }

  /** Adds an item, or returns false if the queue is full or closed. */
  push(item: T): boolean {
    return this.#items.push(item);
  }

  /** Resolves when the queue has room again, or is closed. */
  drain(): Promise<void> {
    // Or a loop that pushes and drains would never let anything else run.
    return this.closed ? nextTurn() : this.#items.room();
  }

  /** The next item, or `undefined` once the queue is closed and empty or `signal` has aborted. */
  async pop(options?: AbortOptions): Promise<T | undefined> {
    for await (const item of this.values(options)) return item;
    return undefined;
  }

  /** Refuses further items. Consumers get the rest, and then the end. */
  close(): void {
    this.#items.close();
  }

  /** Takes items until the end, or until `signal` aborts. */
  values(options: AbortOptions = {}): AsyncIterableIterator<T> {
    return this.#items.iterate({ signal: options.signal });
  }

  /** Takes items until the end. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.values();
  }
}
