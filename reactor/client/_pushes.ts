import { BatchQueue } from "../../internal/batch_queue.ts";
import { nextTurn } from "../../internal/next_turn.ts";

/** The bytes that may wait. A larger frame is kept if it is the only one. */
const MAX_SIZE = 16 * 1024 * 1024;

/** The frames that answer nothing, on their way to whoever iterates them. */
export class Pushes<T> {
  readonly #capacity: number;
  readonly #report: (error: unknown) => void;
  #queue: BatchQueue<{ frame: T; size: number }>;
  #loops = 0;
  #end: { error: unknown } | undefined;
  #wake: (() => void) | undefined;

  constructor(capacity: number, report: (error: unknown) => void) {
    this.#capacity = capacity;
    this.#report = report;
    this.#queue = this.#newQueue();
  }

  /**
   * Adds a frame of `size` bytes. Without room, the result holds up the input
   * for as long as `mayWait`: a loop may itself be waiting for a reply.
   */
  add(
    frame: T,
    size: number,
    mayWait: () => boolean,
  ): Promise<void> | undefined {
    const item = { frame, size };
    if (this.#queue.push(item) || this.#queue.closed) return undefined;
    // One read can hold more than the queue, so even then a loop gets its turn.
    return nextTurn().then(async () => {
      while (!this.#queue.push(item)) {
        if (this.#loops === 0 || !mayWait()) return this.#overflow();
        await new Promise<void>((resolve) => this.#wake = resolve);
      }
    });
  }

  /** Makes a frame that waits for room look again. */
  wake(): void {
    this.#wake?.();
    this.#wake = undefined;
  }

  end(error?: unknown): void {
    this.#end = { error };
    this.#queue.close(error === undefined ? undefined : { error });
  }

  iterate(signal?: AbortSignal): AsyncIterableIterator<T, undefined> {
    const queue = this.#queue;
    this.#loops++;
    const items = queue.iterate({
      signal,
      onLeave: () => {
        this.#loops--;
        this.wake();
      },
    });
    const iterator: AsyncIterableIterator<T, undefined> = {
      next: () =>
        items.next().then((result) => {
          this.wake();
          return result.done ? result : { value: result.value.frame };
        }, (error) => {
          if (queue === this.#queue) {
            this.#queue = this.#newQueue();
            if (this.#end) this.end(this.#end.error);
          }
          throw error;
        }),
      return: () => items.return!() as Promise<IteratorResult<T, undefined>>,
      [Symbol.asyncIterator]: () => iterator,
    };
    return iterator;
  }

  #newQueue(): BatchQueue<{ frame: T; size: number }> {
    return new BatchQueue(this.#capacity, {
      maxSize: MAX_SIZE,
      sizeOf: ({ size }) => size,
    });
  }

  /** Drops frames from here on, until a loop has been told. */
  #overflow(): void {
    if (this.#queue.closed) return;
    const error = new RangeError(
      `Cannot keep the frames that answer no request: maxPushes is ${this.#capacity} frames, of ${MAX_SIZE} bytes in all, and pushes() has left more unread`,
    );
    this.#queue.close({ error });
    if (this.#loops === 0) this.#report(error);
  }
}
