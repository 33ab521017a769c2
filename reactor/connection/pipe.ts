import { bindings, Connection } from "./connection.ts";

/** Sends all that `from` has, and says whether it came to the end. */
function relay(from: Connection, to: Connection): Promise<boolean> {
  const target = bindings.get(to);
  if (
    bindings.get(from).datagrams || target.datagrams ||
    to.sendData !== Connection.prototype.sendData
  ) return to.sendAll(from);
  // Where no user code sees the bytes, they are sent from the read buffer and
  // the frames only set the pace, which saves making an array for each.
  const pace = from.frames((input) => {
    if (input.length === 0) return undefined;
    target.link.send(input.peek());
    input.skip(input.length);
    return "";
  });
  return target.sendAll(pace, () => {});
}

async function forward(from: Connection, to: Connection): Promise<void> {
  const ended = await relay(from, to).catch(() => false);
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
