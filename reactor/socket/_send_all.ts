import { nextTurn } from "../../internal/next_turn.ts";
import type { Link } from "./_stream_socket.ts";

/** A source that is always ready and sends nothing must still let I/O in. */
const ITEMS_A_TURN = 4096;

/**
 * Calls `send` for each item, and waits whenever the link is backed up.
 * Resolves to true at the source's end. If `signal` aborts or the link closes
 * first, it leaves the source at once and resolves to false.
 */
export function sendEach<T>(
  link: Link,
  source: Iterable<T> | AsyncIterable<T>,
  send: (item: T) => void,
  signal: AbortSignal = link.signal,
): Promise<boolean> {
  const iterator = Symbol.asyncIterator in Object(source)
    ? (source as AsyncIterable<T>)[Symbol.asyncIterator]()
    : (source as Iterable<T>)[Symbol.iterator]();
  const { promise, resolve, reject } = Promise.withResolvers<boolean>();
  let over = false;

  function leave(): void {
    if (over) return;
    over = true;
    // Not awaited: a generator's `return` waits behind its pending `next`.
    link.scope.guard(() => iterator.return?.(), link.hooks.source);
    resolve(false);
  }

  async function run(): Promise<void> {
    for (let count = 1; link.writable && !signal.aborted; count++) {
      const item = await iterator.next();
      if (over) return;
      if (item.done) {
        over = true;
        return resolve(true);
      }
      if (!link.writable) return;
      send(item.value);
      if (link.backedUp) await link.drain();
      else if (count % ITEMS_A_TURN === 0) await nextTurn();
    }
  }

  signal.addEventListener("abort", leave);
  run().catch(reject).finally(leave);
  return promise.finally(() => signal.removeEventListener("abort", leave));
}
