import { nextTurn } from "./next_turn.ts";

/** A source that is always ready and sends nothing must still let I/O in. */
const ITEMS_A_TURN = 4096;

/** Where the items go. */
export interface Sink<T> {
  /** Sends one, and returns false when it is time to drain. */
  send(item: T): boolean;
  drain(): Promise<void>;
  canSend(): boolean;
  /** Ends the sending at once. */
  readonly signal: AbortSignal;
  /** Hears if the source fails as it is left. */
  onError(error: unknown): void;
}

/**
 * Sends each item, as fast as `sink` takes them. Resolves to true at the
 * source's end. If the sink ends first, it leaves the source at once and
 * resolves to false.
 */
export function sendEach<T>(
  source: Iterable<T> | AsyncIterable<T>,
  sink: Sink<T>,
): Promise<boolean> {
  const { signal } = sink;
  const iterator = Symbol.asyncIterator in Object(source)
    ? (source as AsyncIterable<T>)[Symbol.asyncIterator]()
    : (source as Iterable<T>)[Symbol.iterator]();
  const { promise, resolve, reject } = Promise.withResolvers<boolean>();
  let over = false;

  function leave(): void {
    if (over) return;
    over = true;
    // Not awaited: a generator's `return` waits behind its pending `next`.
    Promise.try<unknown, []>(() => iterator.return?.()).catch(sink.onError);
    resolve(false);
  }

  async function run(): Promise<void> {
    for (let count = 1; sink.canSend() && !signal.aborted; count++) {
      const item = await iterator.next();
      if (over) return;
      if (item.done) {
        over = true;
        return resolve(true);
      }
      if (!sink.canSend()) return;
      if (!sink.send(item.value)) await sink.drain();
      if (count % ITEMS_A_TURN === 0) await nextTurn();
    }
  }

  signal.addEventListener("abort", leave);
  run().catch(reject).finally(leave);
  return promise.finally(() => signal.removeEventListener("abort", leave));
}
