/** An iteration that can be left at once, even while it waits. */
export type Leavable<T> = AsyncIterableIterator<T> & AsyncDisposable;

/** A generator's own `return()` would wait behind its pending `next()`. */
export function leavable<T>(
  generate: (left: AbortSignal) => AsyncGenerator<T, void>,
  signal?: AbortSignal,
): Leavable<T> {
  const leaving = new AbortController();
  const generator = generate(
    signal ? AbortSignal.any([signal, leaving.signal]) : leaving.signal,
  );
  const leave = () => (leaving.abort(), generator.return());
  const iterator: Leavable<T> = {
    next: () => generator.next(),
    return: leave,
    [Symbol.asyncIterator]: () => iterator,
    [Symbol.asyncDispose]: async () => void await leave(),
  };
  return iterator;
}
