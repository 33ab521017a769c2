/** The one empty batch. A quiet source compares equal to itself by identity. */
export const EMPTY: readonly never[] = Object.freeze([]);

const DONE: IteratorReturnResult<undefined> = Object.freeze({
  done: true,
  value: undefined,
});

interface Taker<T> {
  owner: unknown;
  resolve(result: IteratorResult<T, undefined>): void;
  reject(error: unknown): void;
}

interface BatchQueueOptions<T> {
  /** Hears when an empty queue gets an item, and of the close. */
  onChange?: () => void;
  /** The limit of `totalSize`. A larger item is taken only by an empty queue. */
  maxSize?: number;
  /** An item's size, which must not change while the item is queued. */
  sizeOf?(item: T): number;
}

/**
 * The bounded buffer between every producer and consumer in Tickwire. It is
 * emptied a batch at a time by a tick, or an item at a time by an iterator.
 */
export class BatchQueue<T> {
  readonly capacity: number;
  #items: T[] = [];
  /** The index of the oldest item: `Array.shift` is linear on long arrays. */
  #head = 0;
  #totalSize = 0;
  #takers: Taker<T>[] = [];
  #room: PromiseWithResolvers<void> | undefined;
  #closed = false;
  #failure: { error: unknown } | undefined;
  readonly #onChange: (() => void) | undefined;
  readonly #maxSize: number;
  /** Typed as a method, so that a queue of a subtype is still assignable. */
  readonly #sizeOf: BatchQueueOptions<T>["sizeOf"];

  constructor(capacity: number, options: BatchQueueOptions<T> = {}) {
    this.capacity = capacity;
    this.#onChange = options.onChange;
    this.#maxSize = options.maxSize ?? Infinity;
    this.#sizeOf = options.sizeOf;
  }

  get size(): number {
    return this.#items.length - this.#head;
  }

  /** The sum of `sizeOf` over the queued items. */
  get totalSize(): number {
    return this.#totalSize;
  }

  /** The oldest item, which stays. */
  get first(): T | undefined {
    return this.#items[this.#head];
  }

  /** By count alone: whether `maxSize` leaves room depends on the item. */
  get full(): boolean {
    return this.size >= this.capacity;
  }

  get closed(): boolean {
    return this.#closed;
  }

  /** What the queue was closed with, if that was an error. */
  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  /** Adds an item, or returns false if it does not fit or the queue is closed. */
  push(item: T): boolean {
    if (this.#closed || this.full) return false;
    if (this.#takers.length > 0) {
      this.#takers.shift()!.resolve({ done: false, value: item });
      return true;
    }
    if (this.#sizeOf !== undefined) {
      const total = this.#totalSize + this.#sizeOf(item);
      if (total > this.#maxSize && this.size > 0) return false;
      this.#totalSize = total;
    }
    if (this.#items.push(item) === this.#head + 1) this.#onChange?.();
    return true;
  }

  /** Removes and returns the oldest item, of a queue that is not empty. */
  shift(): T {
    const item = this.#items[this.#head];
    this.#items[this.#head++] = undefined as T;
    if (this.#sizeOf !== undefined) this.#totalSize -= this.#sizeOf(item);
    if (this.#head * 2 >= this.#items.length) {
      this.#items = this.#items.slice(this.#head);
      this.#head = 0;
    }
    this.#offerRoom();
    return item;
  }

  /** Removes and returns every item, oldest first. */
  takeAll(): readonly T[] {
    if (this.size === 0) return EMPTY;
    const batch = this.#head === 0
      ? this.#items
      : this.#items.slice(this.#head);
    this.#items = [];
    this.#head = 0;
    this.#totalSize = 0;
    this.#offerRoom();
    return batch;
  }

  /** Resolves when the queue is no longer full, or is closed. */
  room(): Promise<void> {
    if (this.#closed || !this.full) return Promise.resolve();
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  /** Refuses further items. Iterators get the rest, then the end or `failure`. */
  close(failure?: { error: unknown }): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#failure = failure;
    for (const taker of this.#takers.splice(0)) {
      if (failure) taker.reject(failure.error);
      else taker.resolve(DONE);
    }
    this.#offerRoom();
    this.#onChange?.();
  }

  /**
   * Iterates item by item. Several iterators share the items out. Unlike a
   * generator's, its `return()` ends a pending `next()` at once, and takes no
   * item with it; so does an abort of `signal`. `onLeave` runs once, however
   * the iteration ends.
   */
  iterate(
    { onLeave, signal }: { onLeave?: () => void; signal?: AbortSignal } = {},
  ): AsyncIterableIterator<T, undefined> & AsyncDisposable {
    let left = false;
    let waiting = 0;
    const leave = (): void => {
      if (left) return;
      left = true;
      signal?.removeEventListener("abort", leave);
      // Or each consumer that takes one item and leaves would visit all the others.
      if (waiting > 0) {
        const mine = this.#takers.filter(({ owner }) => owner === iterator);
        this.#takers = this.#takers.filter(({ owner }) => owner !== iterator);
        for (const taker of mine) taker.resolve(DONE);
      }
      onLeave?.();
    };
    const iterator: AsyncIterableIterator<T, undefined> & AsyncDisposable = {
      next: () => {
        if (left) return Promise.resolve(DONE);
        if (this.size > 0) {
          return Promise.resolve({ done: false, value: this.shift() });
        }
        if (this.#closed) {
          leave();
          return this.#failure
            ? Promise.reject(this.#failure.error)
            : Promise.resolve(DONE);
        }
        return new Promise((resolve, reject) => {
          waiting++;
          this.#takers.push({
            owner: iterator,
            resolve(result) {
              waiting--;
              resolve(result);
              if (result.done) leave();
            },
            reject(error) {
              reject(error);
              leave();
            },
          });
        });
      },
      return: () => Promise.resolve((leave(), DONE)),
      [Symbol.asyncIterator]: () => iterator,
      [Symbol.asyncDispose]: () => Promise.resolve(leave()),
    };
    if (signal?.aborted) leave();
    else signal?.addEventListener("abort", leave);
    return iterator;
  }

  #offerRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
  }
}
