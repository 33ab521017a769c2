import { bindings, type Connection } from "./connection.ts";

/**
 * What `from` has for `to`. Between streams, the bytes are sent from the read
 * buffer and the items only set the pace, which saves making an array for each.
 */
function traffic(
  from: Connection,
  to: Connection,
): AsyncIterable<string | Uint8Array> {
  if (bindings.get(from).datagrams || bindings.get(to).datagrams) return from;
  return from.frames((input) => {
    if (input.length === 0) return undefined;
    to.sendData(input.peek());
    input.skip(input.length);
    return "";
  });
}

async function forward(from: Connection, to: Connection): Promise<void> {
  const ended = await to.sendAll(traffic(from, to)).catch(() => false);
  if (ended) return to.closeWrite();
  from.closeConnectionAfterWriting();
  to.closeConnectionAfterWriting();
}

/**
 * Relays bytes both ways between two connections, as fast as the slower one
 * reads, and passes each half-close on. When one fails, the other is closed
 * after writing. Resolves when both have closed, and never rejects.
 *
 * @example Usage
 * ```ts
 * import { lines, pipe, Reactor } from "@tickwire/tickwire/reactor";
 * import { memoryPair } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const [alice, a] = memoryPair().map((end) => reactor.attach(end));
 * const [bob, b] = memoryPair().map((end) => reactor.attach(end));
 * pipe(a, b);
 *
 * alice.sendData("hello\n");
 * alice.closeWrite();
 * assertEquals(await Array.fromAsync(bob.frames(lines())), ["hello"]);
 * ```
 */
export async function pipe(a: Connection, b: Connection): Promise<void> {
  const relayed = Promise.all([forward(a, b), forward(b, a)]);
  for (const end of [a, b]) {
    const { intake } = bindings.get(end).link;
    intake.claimed = true;
    intake.hold(relayed);
  }
  await relayed;
  a.closeConnectionAfterWriting();
  b.closeConnectionAfterWriting();
  await Promise.all([a.closed, b.closed]);
}
