import { resolveEndpoint } from "../_endpoints.ts";
import type { NetAddress } from "../address.ts";
import { notData } from "../socket/_errors.ts";
import type { Link } from "../socket/_stream_socket.ts";
import { hasRoom } from "../transports/_udp.ts";

/** Sends the datagrams of one socket, and keeps those that come before it is bound. */
export class Datagrams {
  readonly #link: Link;
  readonly #early: [Uint8Array, NetAddress][] = [];
  #earlyBytes = 0;

  constructor(link: Link) {
    this.#link = link;
  }

  send(
    data: string | Uint8Array,
    recipient: { hostname?: string; port: number },
  ): boolean {
    const to = resolveEndpoint("send a datagram", {
      hostname: recipient.hostname,
      port: recipient.port,
    }) as NetAddress;
    const message = typeof data === "string"
      ? new TextEncoder().encode(data)
      : data;
    if (!(message instanceof Uint8Array)) throw notData(message);
    if (!this.#link.writable) return false;
    if (this.#link.transport) return this.#send(message, to);
    if (!hasRoom(this.#early.length, this.#earlyBytes, message)) return false;
    this.#early.push([new Uint8Array(message), to]);
    this.#earlyBytes += message.length;
    return true;
  }

  /** Answers the sender of the last datagram. */
  reply(data: string | Uint8Array): boolean {
    const sender = this.#link.transport?.remoteAddr as Deno.NetAddr | undefined;
    if (sender) return this.send(data, sender);
    throw new TypeError(
      "Cannot answer a datagram: none has arrived; use sendDatagram",
    );
  }

  opened(): void {
    for (const [message, to] of this.#early.splice(0)) this.#send(message, to);
  }

  #send(message: Uint8Array, to: NetAddress): boolean {
    const link = this.#link;
    if (!link.transport!.sendTo!(message, to)) return false;
    link.timeouts.noteWrite();
    link.scope.bytesWritten += message.length;
    return true;
  }
}
