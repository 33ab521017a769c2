// All that a graph can read from outside, as an iterator that can be left.
import { describe } from "../../internal/validate.ts";

const DONE = Object.freeze({ done: true, value: undefined });
/** How many values a generator may yield while it is being left. */
const MOST_LAST_VALUES = 1024;

/** The iterators and streams that a run has read, and no other can. */
const used = new WeakSet<object>();

function claim(resource: object): void {
  if (used.has(resource)) {
    throw new TypeError(
      "Cannot run a signal: its source can be read only once, and another run has read it. " +
        "Use share() to feed several consumers from one run, with keepAlive if they come and go",
    );
  }
  used.add(resource);
}

/** Told by its methods, since a browser has no `node:stream` to import. */
function isNodeStream(source: object): source is { destroy(): void } {
  const { pipe, destroy } = source as Record<string, unknown>;
  return typeof pipe === "function" && typeof destroy === "function";
}

/** Starts to read `source`, unless that has been done and cannot be again. */
export function iteratorOf<T>(source: AsyncIterable<T>): AsyncIterator<T> {
  // A stream's own iterator would not cancel it while a read is pending.
  if (source instanceof ReadableStream) {
    claim(source);
    const reader = source.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<T>>,
      return: () => reader.cancel().then(() => DONE),
    };
  }
  const iterator = source[Symbol.asyncIterator]();
  if (isNodeStream(source)) {
    claim(source);
    return {
      next: () => iterator.next(),
      return: () => (source.destroy(), Promise.resolve(DONE)),
    };
  }
  // A generator returns itself each time, and a channel a new subscription.
  claim(iterator);
  return iterator;
}

/** The one value of a promise. */
export class PromiseIterator<T> implements AsyncIterator<T> {
  #promise: PromiseLike<T> | undefined;

  constructor(promise: PromiseLike<T>) {
    this.#promise = promise;
  }

  async next(): Promise<IteratorResult<T>> {
    const promise = this.#promise;
    this.#promise = undefined;
    return promise ? { done: false, value: await promise } : DONE;
  }

  /** Awaits a promise that nobody has, or its rejection would be unhandled. */
  return(): Promise<IteratorResult<T>> {
    return this.next();
  }
}

/** The values in what a task's function has returned. A promise has one. */
export function resultsOf<T>(
  work: PromiseLike<T> | AsyncIterable<T>,
): AsyncIterator<T> {
  if (
    typeof (work as AsyncIterable<T>)?.[Symbol.asyncIterator] === "function"
  ) {
    return iteratorOf(work as AsyncIterable<T>);
  }
  if (typeof (work as PromiseLike<T>)?.then !== "function") {
    throw new TypeError(
      `Cannot start a task: fn must return a promise or an async iterable, received ${
        describe(work)
      }`,
    );
  }
  return new PromiseIterator(work as PromiseLike<T>);
}

/** Leaves an iterator that has not ended. It never rejects. */
export async function leave(iterator: AsyncIterator<unknown>): Promise<void> {
  try {
    let result = await iterator.return?.();
    // A generator stops at a `yield` in a `finally`, with its cleanup half done.
    for (let i = 0; result?.done === false && i < MOST_LAST_VALUES; i++) {
      result = await iterator.next();
    }
  } catch { /* Its values are no longer wanted, and nor is its failure. */ }
}
