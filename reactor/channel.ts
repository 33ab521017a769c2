import { BatchQueue } from "../internal/batch_queue.ts";
import { defaultLogger, describeError } from "../internal/log.ts";
import { checkCount } from "../internal/validate.ts";
import type { AbortOptions } from "./options.ts";

/** Options for a {@linkcode Channel}. */
export interface ChannelOptions {
  /**
   * How far an iteration may fall behind. Past that it is unsubscribed: it gets
   * the items that it has, and then a `RangeError`.
   *
   * @default {16384}
   */
  buffer?: number;
  /** Hears of a callback that throws or rejects. By default, that is logged. */
  onError?: (error: unknown) => void;
}

/** Stops a callback that answers every item with another. */
const MAX_NESTED = 16_384;

interface Subscriber<T> {
  receive(item: T): unknown;
  end?(): void;
}

/**
 * Gives each item to everyone who is subscribed at that moment. A slow
 * subscriber holds up nobody.
 *
 * @example Usage
 * ```ts
 * import { Channel } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * const news = new Channel<string>();
 * const readers = [news.values(), news.values()];
 * news.push("hello");
 * news.close();
 * for (const reader of readers) assertEquals(await Array.fromAsync(reader), ["hello"]);
 * ```
 */
export class Channel<T> implements AsyncIterable<T> {
  readonly #subscribers = new Set<Subscriber<T>>();
  readonly #buffer: number;
  readonly #onError: (error: unknown) => void;
  #closed = false;
  /** The push in progress, and what its callbacks have asked for. */
  #steps: (() => void)[] = [];

  /** Creates a channel with no subscribers. */
  constructor(options: ChannelOptions = {}) {
    this.#buffer = checkCount(
      "create a channel",
      "buffer",
      options.buffer ?? 16_384,
    );
    this.#onError = options.onError ??
      ((error) => defaultLogger.error(describeError(error)));
  }

  /** How many callbacks and iterations are subscribed. */
  get subscribers(): number {
    return this.#subscribers.size;
  }

  /** Hands `item` to every subscriber. All of them get the items in the same order. */
  push(item: T): void {
    this.#inOrder(() => {
      for (const subscriber of [...this.#subscribers]) {
        if (!this.#subscribers.has(subscriber)) continue;
        try {
          const result = subscriber.receive(item);
          if (result instanceof Promise) result.catch(this.#onError);
        } catch (error) {
          this.#onError(error);
        }
      }
    });
  }

  /** Calls `callback` within each `push`. Returns a function that unsubscribes. */
  subscribe(callback: (item: T) => unknown): () => void {
    return this.#add({ receive: callback });
  }

  /** Ends every subscription. Iterations get what they have, and then the end. */
  close(): void {
    this.#inOrder(() => {
      this.#closed = true;
      for (const subscriber of this.#subscribers) subscriber.end?.();
      this.#subscribers.clear();
    });
  }

  /** Subscribes at once, until the iteration is left or `signal` aborts. */
  values(options: AbortOptions = {}): AsyncIterableIterator<T> {
    const items = new BatchQueue<T>(this.#buffer);
    const unsubscribe = this.#add({
      receive(item) {
        if (items.push(item)) return;
        unsubscribe();
        items.close({
          error: new RangeError(
            `Cannot follow the channel: its buffer is ${items.capacity} items, and this subscriber fell further behind`,
          ),
        });
      },
      end: () => items.close(),
    });
    return items.iterate({ onLeave: unsubscribe, signal: options.signal });
  }

  /** Subscribes until the iteration is left. */
  [Symbol.asyncIterator](): AsyncIterableIterator<T> {
    return this.values();
  }

  #inOrder(step: () => void): void {
    if (this.#steps.length > MAX_NESTED) {
      throw new RangeError(
        `Cannot push: callbacks may push ${MAX_NESTED} items within one push, received more`,
      );
    }
    if (this.#steps.push(step) > 1) return;
    try {
      for (const next of this.#steps) next();
    } finally {
      this.#steps = [];
    }
  }

  #add(subscriber: Subscriber<T>): () => void {
    if (this.#closed) subscriber.end?.();
    else this.#subscribers.add(subscriber);
    return () => void this.#subscribers.delete(subscriber);
  }
}
