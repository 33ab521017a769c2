import type { Socket } from "node:net";
import { takeFromNode } from "../../internal/descriptor_quirks.ts";
import { prepareForExhaustion } from "../../internal/descriptor_exhaustion.ts";
import { ListeningSocket } from "../../internal/listening_socket.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { systemClock } from "../../signal/clock.ts";
import type { Transport } from "../transport.ts";
import { socketTransport, tcpAddr } from "./_descriptor.ts";
import type { BatchListener } from "./_types.ts";

/**
 * After a failed accept, as when the descriptors have run out, `node:net` says
 * nothing and never tries again. So a wait this long begins anew.
 */
const RENEW_AFTER = 500;

/** Accepts from an inherited socket, and only while someone waits for a client. */
export class DescriptorListener implements BatchListener {
  readonly addr: Deno.Addr;
  readonly #socket: ListeningSocket;
  /** The rest of a batch, which Deno ends at 128 clients. */
  readonly #accepted: Transport[] = [];
  readonly #waiting: PromiseWithResolvers<Transport>[] = [];
  #cancelRenewal: (() => void) | undefined;
  #inBatch = false;
  #closed = false;

  constructor(fd: number) {
    prepareForExhaustion();
    this.#socket = ListeningSocket.adopt(fd);
    this.addr = this.#socket.addr;
  }

  accept(): Promise<Transport> {
    if (this.#closed) return Promise.reject(closedError());
    const transport = this.#accepted.shift();
    if (transport) return Promise.resolve(transport);
    const next = Promise.withResolvers<Transport>();
    this.#waiting.push(next);
    this.#resume();
    return next.promise;
  }

  takeAccepted(): Transport[] {
    return this.#accepted.splice(0);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#cancelRenewal?.();
    this.#socket.close();
    for (const transport of this.takeAccepted()) transport.close();
    this.#reject(closedError());
  }

  #resume(): void {
    try {
      this.#socket.resume(this.#onClient);
    } catch (error) {
      return this.#reject(error);
    }
    this.#cancelRenewal ??= systemClock.setTimer(RENEW_AFTER, () => {
      this.#cancelRenewal = undefined;
      if (!this.#socket.pause()) this.#reject(exhaustedError());
      else if (this.#waiting.length > 0) this.#resume();
    });
  }

  #reject(error: unknown): void {
    for (const { reject } of this.#waiting.splice(0)) reject(error);
  }

  readonly #onClient = (socket: Socket): void => {
    const transport = this.addr.transport === "tcp"
      ? tcpTransport(socket)
      : Object.assign(socketTransport(socket), {
        localAddr: this.addr,
        remoteAddr: this.addr,
      });
    if (!transport) return;
    const next = this.#waiting.shift();
    if (next) next.resolve(transport);
    else this.#accepted.push(transport);
    if (this.#inBatch) return;
    this.#inBatch = true;
    // A pause in mid-batch would drop the clients that Deno has yet to hand over.
    nextTurn().then(() => {
      this.#inBatch = false;
      if (this.#waiting.length === 0) this.#socket.pause();
    });
  };
}

/** `undefined` for a client that has reset already, and so has no address. */
function tcpTransport(socket: Socket): Transport | undefined {
  const localAddr = tcpAddr(socket.localAddress, socket.localPort);
  const remoteAddr = tcpAddr(socket.remoteAddress, socket.remotePort);
  if (!remoteAddr) return void socket.destroy();
  socket.setNoDelay(true).setKeepAlive(true);
  const conn = takeFromNode(socket);
  return conn ? { ...conn, localAddr, remoteAddr } : socketTransport(socket);
}

function closedError(): Error {
  return new Deno.errors.BadResource("Cannot accept: the listener is closed");
}

function exhaustedError(): Error {
  return Object.assign(new Error("Too many open files"), { code: "EMFILE" });
}
