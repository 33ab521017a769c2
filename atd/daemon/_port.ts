// The TCP port of the two-line protocol, and who may use it.
import type { NetAddress } from "../../reactor/address.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { discard, writePrivate } from "../_files.ts";
import { shown } from "../_text.ts";
import { isLoopback, socketTable } from "../protocol/_peer.ts";
import { newToken, readToken } from "../protocol/_token.ts";
import { serveTwoLine, type TwoLineOptions } from "../protocol/_two_line.ts";
import { isSharedUid } from "../state/_owner.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { DaemonOptions } from "./options.ts";

/** Strangers can connect, and must leave descriptors for the jobs. */
const MAX_CONNECTIONS = 512;

/** Refuses a port that would give a shell to a network. */
export function checkPort(
  { port, web, hostname, tls, tokenFile }: DaemonOptions,
): void {
  if (hostname !== undefined && !isLoopback(hostname) && !(tls && tokenFile)) {
    throw new TypeError(
      `Cannot listen on ${
        shown(hostname)
      }: beyond loopback the daemon needs a certificate, a key and a token file (--cert, --key and --token-file)`,
    );
  }
  if (
    web !== undefined && !(Number.isInteger(web) && web >= 0 && web <= 65535)
  ) {
    throw new RangeError(
      `Cannot start the daemon: web must be a port from 0 to 65535, received ${
        shown(web)
      }`,
    );
  }
  if (
    (port ?? web) === undefined && (hostname ?? tls ?? tokenFile) !== undefined
  ) {
    throw new TypeError(
      "Cannot start the daemon: a host, a certificate or a token file needs a port (--port or --web)",
    );
  }
}

/** Removes what tells clients how to use the port. */
export function forgetPort({ port, host, token }: StatePaths): void {
  for (const path of [port, host, token]) discard(path);
}

/** Listens, and leaves the address and the token in the state folder. */
export function openPort(
  reactor: Reactor,
  { port, hostname, tls, tokenFile }: DaemonOptions & { port: number },
  { paths, ...service }:
    & Omit<TwoLineOptions, "token" | "trusted">
    & { paths: StatePaths },
): NetAddress {
  const token = tokenFile === undefined ? newToken() : readToken(tokenFile);
  const uid = Deno.uid()!;
  const trusted = tokenFile === undefined && !isSharedUid(uid)
    ? { uid, table: socketTable() }
    : undefined;
  const options = { ...service, token, trusted };
  const server = reactor.startServer(
    { hostname, port, tls, maxConnections: MAX_CONNECTIONS },
  );
  reactor.spawn(async () => {
    for await (const connection of server) {
      reactor.spawn(() => serveTwoLine(connection, options));
    }
  });
  writePrivate(paths.token, `${token}\n`);
  writePrivate(paths.host, `${server.addr.hostname}\n`);
  writePrivate(paths.port, `${server.addr.port}\n`);
  return server.addr;
}
