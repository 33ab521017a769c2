import { printable } from "./log.ts";

/** A host and a port, or the path of a Unix socket. */
export type SocketAddress =
  | { hostname: string; port: number; path?: undefined }
  | { path: string; hostname?: undefined; port?: undefined };

export function formatAddress({ hostname, port, path }: SocketAddress): string {
  if (path !== undefined) return path;
  return hostname.includes(":")
    ? `[${hostname}]:${port}`
    : `${hostname}:${port}`;
}

/** A connection as a log names it. */
export function describeConnection(
  { signature, peername }: { signature: number; peername?: SocketAddress },
): string {
  const peer = peername && printable(formatAddress(peername));
  return peer ? `#${signature} ${peer}` : `#${signature}`;
}
