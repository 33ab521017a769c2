// The page's TCP port, in front of Deno.serve. That has no limit on connections
// and no timeout for a request, so a stranger could take the descriptors that
// jobs need. The reactor has both, and the TLS of the daemon's other port.
import { HOUR } from "@std/datetime/constants";
import type { NetAddress } from "../../reactor/address.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import type { TlsOptions } from "../../reactor/tls.ts";

const MAX_CONNECTIONS = 128;
/** Of those that have not shown the secret. One more closes the oldest. */
const MAX_STRANGERS = 64;

/** The header of an answer to a request that had the secret. */
export const ADMITTED = "x-admitted";

const latin1 = new TextDecoder("latin1");

export interface PortOptions {
  readonly reactor: Reactor;
  readonly port: number;
  readonly hostname?: string;
  readonly tls?: TlsOptions;
  /** How long a connection may stay without showing the secret. */
  readonly clientTimeout: number;
}

/** Listens, and relays each connection to the Unix socket that `path` gives. */
export function openWebPort(
  { reactor, port, hostname, tls, clientTimeout }: PortOptions,
  path: () => string,
): AsyncDisposable & { readonly addr: NetAddress } {
  const strangers = new Set<Connection>();

  function dismiss(client: Connection): void {
    if (strangers.delete(client)) client.closeConnection();
  }

  async function* answers(
    inner: Connection,
    client: Connection,
  ): AsyncGenerator<Uint8Array> {
    for await (const piece of inner) {
      const admitted = strangers.has(client) &&
        latin1.decode(piece).includes(`\r\n${ADMITTED}:`);
      if (admitted) strangers.delete(client);
      yield piece;
    }
  }

  async function relay(client: Connection): Promise<void> {
    const inner = reactor.connect({ path: path() });
    if (strangers.add(client).size > MAX_STRANGERS) dismiss([...strangers][0]);
    const timer = reactor.addTimer(clientTimeout, () => dismiss(client));
    // The end of either direction ends the exchange, whatever its cause.
    await Promise.race([
      inner.sendAll(client),
      client.sendAll(answers(inner, client)),
    ]).catch(() => {});
    inner.closeConnection();
    client.closeConnectionAfterWriting();
    await client.closed;
    timer.cancel();
    strangers.delete(client);
  }

  const server = reactor.startServer({
    ...{ hostname, port, tls, maxConnections: MAX_CONNECTIONS },
    // Frees the place of a browser that vanished without a word.
    commInactivityTimeout: HOUR,
  });
  reactor.spawn(async () => {
    for await (const client of server) reactor.spawn(() => relay(client));
  });
  return {
    addr: server.addr,
    [Symbol.asyncDispose]: () => server.stop({ grace: 0 }),
  };
}
