import { printable } from "./log.ts";

/** A host and a port, or the path of a Unix socket. */
export type SocketAddress =
  | { hostname: string; port: number; path?: undefined }
  | { path: string; hostname?: undefined; port?: undefined };

/** The path in a host of the form `unix:PATH`. */
export function unixPath(host: string): string | undefined {
  return /^unix:(.+)$/s.exec(host)?.[1];
}

type Written = { hostname?: string; port?: number; path?: string };

/** Where to listen. Only here may a host be `unix:PATH`. */
export function resolveListenAddress(act: string, at: Written): SocketAddress {
  const path = at.path ?? unixPath(at.hostname ?? "");
  return resolveAddress(act, { ...at, path });
}

/** Checks an address as a user wrote it, and gives it in the one form that every transport takes. */
export function resolveAddress(act: string, address: Written): SocketAddress {
  const { path, port = NaN } = address;
  if (path !== undefined) return { path };
  const host = address.hostname || "127.0.0.1";
  // A relay dials the host that its client names, who must not reach local sockets.
  if (unixPath(host)) {
    throw new TypeError(
      `Cannot ${act}: expected a host, received ${
        JSON.stringify(host)
      }; a Unix socket is given as a path`,
    );
  }
  if (!Number.isInteger(port) || port < 0 || port > 65535) {
    throw new RangeError(
      `Cannot ${act}: port must be a whole number from 0 to 65535, received ${
        Deno.inspect(address.port)
      }`,
    );
  }
  if (/^localhost$/i.test(host)) return { hostname: "localhost", port };
  return { hostname: /^\[(.*:.*)\]$/.exec(host)?.[1] ?? host, port };
}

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

/**
 * What counts as one client: an IPv4 address, or the /64 of an IPv6 one, since
 * a single machine is given all of that.
 */
export function networkOf(hostname: string): string {
  if (!hostname.includes(":")) return hostname;
  // A server on `::` sees an IPv4 client in this form.
  const mapped = /^::ffff:([\d.]+)$/i.exec(hostname);
  if (mapped) return mapped[1];
  const [head, tail = []] = hostname.split("::").map((half) =>
    half ? half.split(":") : []
  );
  const gap = Array(Math.max(8 - head.length - tail.length, 0)).fill("0");
  return `${[...head, ...gap, ...tail].slice(0, 4).join(":")}::/64`;
}
