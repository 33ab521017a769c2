import { DatagramSocket } from "../socket/_datagram_socket.ts";
import { Connection, internals } from "./connection.ts";

/** Sends all that `from` has, and says whether it came to the end. */
function relay(from: Connection, to: Connection): Promise<boolean> {
  if (
    [from, to].some((end) => internals.socket(end) instanceof DatagramSocket) ||
    to.sendData !== Connection.prototype.sendData
  ) return to.sendAll(from);
  // Where no user code sees the bytes, they are sent from the read buffer and
  // the frames only set the pace, which saves making an array for each.
  return to.sendAll(from.frames((input) => {
    if (input.length === 0) return undefined;
    to.sendData(input.peek());
    input.skip(input.length);
    return "";
  }));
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
    const { reader } = internals.socket(end)!;
    reader.claim();
    reader.hold(relayed);
  }
  await relayed;
  a.closeConnectionAfterWriting();
  b.closeConnectionAfterWriting();
  await Promise.all([a.closed, b.closed]);
}
