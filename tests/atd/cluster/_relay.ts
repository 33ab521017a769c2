// A network between a daemon and its database, which fails when it is told to.
import { freePort, text } from "../../_support.ts";

type Direction = "request" | "reply";

/** Bytes that were stopped on their way, with all that come after them. */
interface Caught {
  /** Hangs up on the daemon. The server notices nothing. */
  cut(): void;
  /** Lets them go on. After a cut, it resolves once the server has done with them. */
  pass(): Promise<void>;
}

function close(conn: Deno.Conn | undefined) {
  try {
    conn?.close();
  } catch { /* It has been cut. */ }
}

/** Listens on loopback, and passes each connection on to a port of loopback. */
export function startRelay(target: number) {
  const hostname = "127.0.0.1";
  const port = freePort();
  const listener = Deno.listen({ hostname, port });
  const clients = new Set<Deno.Conn>();
  const links: Promise<unknown>[] = [];
  const ending = Promise.withResolvers<void>();
  let trap: { way: Direction; word: string; spring(c: Caught): void } | null;
  let silence: Promise<void> | undefined;
  let refusing = false;

  async function serve(client: Deno.Conn) {
    const server = refusing
      ? undefined
      : await Deno.connect({ hostname, port: target }).catch(() => undefined);
    if (!server) return close(client);
    clients.add(client);

    async function pump(way: Direction, from: Deno.Conn, to: Deno.Conn) {
      (to as Deno.TcpConn).setNoDelay();
      const buffer = new Uint8Array(65536);
      let seen = "";
      for (let n; (n = await from.read(buffer).catch(() => null));) {
        seen = seen.slice(-100) + text(buffer.subarray(0, n));
        if (trap?.way === way && seen.includes(trap.word)) {
          const { promise, resolve } = Promise.withResolvers<void>();
          trap.spring({
            cut: () => close(client),
            pass: () => (resolve(), done),
          });
          trap = null;
          await Promise.race([promise, ending.promise]);
        }
        if (silence) await Promise.race([silence, ending.promise]);
        for (let sent = 0; sent < n;) {
          sent += await to.write(buffer.subarray(sent, n)).catch(() => n);
        }
      }
      await to.closeWrite().catch(() => {});
    }
    const done: Promise<void> = Promise.all([
      pump("request", client, server),
      pump("reply", server, client),
    ]).then(() => {
      clients.delete(client);
      [client, server].forEach(close);
    });
    await done;
  }

  const accepting = (async () => {
    for await (const client of listener) links.push(serve(client));
  })();

  return {
    port,
    /** Stops the next request or reply that has `word` in it. */
    catch: (way: Direction, word: string) =>
      new Promise<Caught>((spring) => trap = { way, word, spring }),
    /** Passes nothing, not on new connections either, until the result is called. */
    silence() {
      const { promise, resolve } = Promise.withResolvers<void>();
      silence = promise;
      return resolve;
    },
    /** Hangs up on the daemon whenever it calls, until the result is called. */
    refuse() {
      refusing = true;
      clients.forEach(close);
      return () => void (refusing = false);
    },
    async [Symbol.asyncDispose]() {
      listener.close();
      ending.resolve();
      await accepting;
      clients.forEach(close);
      await Promise.all(links);
    },
  };
}
