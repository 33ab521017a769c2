import type { BatchQueue } from "../../internal/batch_queue.ts";

export type Source<T> =
  | AsyncIterable<T>
  | ((signal: AbortSignal) => T | PromiseLike<T>);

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

function iteratorOf<T>(source: Source<T>): AsyncIterator<T> {
  if (source instanceof ReadableStream) {
    claim(source);
    // A stream's own iterator would not cancel it while a read is pending.
    const reader = source.getReader();
    return {
      next: () => reader.read() as Promise<IteratorResult<T>>,
      return: () => reader.cancel().then(() => ({ done: true, value: null })),
    };
  }
  if (Symbol.asyncIterator in source) {
    // A generator returns itself each time, and a channel a new subscription.
    const iterator = source[Symbol.asyncIterator]();
    claim(iterator);
    return iterator;
  }
  const controller = new AbortController();
  return {
    next: async () => ({ done: false, value: await source(controller.signal) }),
    return() {
      controller.abort();
      return Promise.resolve({ done: true, value: null });
    },
  };
}

/**
 * Reads `source` into `queue`, asking for an item only when there is room for
 * it. Returns a function that releases the source without waiting for it.
 */
export function subscribe<T>(
  source: Source<T>,
  queue: BatchQueue<T>,
): () => void {
  const iterator = iteratorOf(source);
  let exhausted = false;

  async function pump(): Promise<void> {
    try {
      while (!queue.closed) {
        if (queue.full) {
          await queue.room();
          continue;
        }
        const result = await iterator.next();
        if (result.done) {
          exhausted = true;
          queue.close();
        } else queue.push(result.value);
      }
    } catch (error) {
      queue.close({ error });
    }
  }

  async function release(): Promise<void> {
    queue.close();
    try {
      if (!exhausted) await iterator.return?.();
    } catch { /* The run has ended, so nobody is left to tell. */ }
  }

  pump();
  return release;
}
