// Deno reports nearly every failed send as UNKNOWN, so the cause is worked out here.
import { formatAddress } from "../../internal/address.ts";
import { messageOf } from "../../internal/errors.ts";
import type { NetAddress } from "../address.ts";
import { ipVersion } from "./_multicast.ts";

interface Send {
  readonly size: number;
  /** The address that the socket is bound to. */
  readonly from: string;
  readonly peer: NetAddress;
}

const LOOPBACK = /^(localhost$|::1$|(::ffff:)?127\.)/i;

function isGranted({ hostname, port }: NetAddress): boolean {
  const host = formatAddress({ hostname: hostname.split("%")[0], port });
  return Deno.permissions.querySync({ name: "net", host }).state === "granted";
}

function reasonOf(
  { size, from, peer }: Send,
  cause: unknown,
): string {
  const { syscall, code } = cause as { syscall?: string; code?: string };
  if (syscall !== "send") return messageOf(cause);
  const version = ipVersion(from);
  const other = version === 4 ? 6 : 4;
  const most = version === 4 ? 65_507 : 65_527;
  if (size > most) return `a datagram holds at most ${most} bytes`;
  if (code !== "UNKNOWN") return messageOf(cause);
  if (!isGranted(peer)) return "--allow-net does not grant that address";
  // A socket on every IPv6 address serves IPv4 too.
  if (ipVersion(peer.hostname) === other && from !== "::") {
    return `that is an IPv${other} address, and the socket is on ${from}`;
  }
  if (LOOPBACK.test(from) && !LOOPBACK.test(peer.hostname)) {
    const any = version === 4 ? "0.0.0.0" : "::";
    return `a socket on ${from} reaches only this machine; open it with the hostname "${any}"`;
  }
  return "the system refused it, as when no route leads there or a firewall forbids it";
}

/** Says why a datagram did not leave. */
export function sendError(send: Send, cause: unknown): Error {
  const act = `send ${send.size} bytes to ${formatAddress(send.peer)}`;
  return new Error(`Cannot ${act}: ${reasonOf(send, cause)}`, { cause });
}
