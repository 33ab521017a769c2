import type { Socket } from "node:dgram";
import { formatAddress } from "../../internal/address.ts";
import { BatchQueue } from "../../internal/batch_queue.ts";
import type { NetAddress } from "../address.ts";
import { closedError } from "./_streams.ts";
import type { BuiltinTransport, Opener } from "./_types.ts";

// Each way. The count bounds empty messages, and the bytes bound large ones.
const MAX_MESSAGES = 4096;
const MAX_BYTES = 4 * 1024 * 1024;

/** Whether one more message may join the `count` of `bytes` in all that wait to be sent. */
export function hasRoom(
  count: number,
  bytes: number,
  message: Uint8Array,
): boolean {
  // A message too large for any queue goes on, to be reported as too large.
  return count === 0 ||
    count < MAX_MESSAGES && bytes + message.length <= MAX_BYTES;
}

interface Datagram {
  data: Uint8Array;
  from: Deno.NetAddr;
}

/** Returns what binds a UDP socket. `Deno.listenDatagram` is unstable. */
export function datagramOpener(
  { hostname, port }: NetAddress,
  onError: (error: unknown) => void,
): Opener {
  return async (signal) => {
    signal.throwIfAborted();
    const { once } = process.getBuiltinModule("node:events");
    const socket = process.getBuiltinModule("node:dgram")
      .createSocket(hostname.includes(":") ? "udp6" : "udp4");
    try {
      await Promise.all([
        once(socket, "listening", { signal }),
        new Promise((resolve) => resolve(socket.bind(port, hostname))),
      ]);
      signal.throwIfAborted();
    } catch (error) {
      socket.on("error", () => {}).close();
      throw signal.aborted ? signal.reason : error;
    }
    return new DatagramTransport(socket, onError);
  };
}

class DatagramTransport implements BuiltinTransport {
  readonly localAddr: Deno.NetAddr;
  readonly released: Promise<void>;
  remoteAddr: Deno.NetAddr | undefined;
  queued = 0;
  readonly #socket: Socket;
  readonly #onError: (error: unknown) => void;
  readonly #inbox = new BatchQueue<Datagram>(MAX_MESSAGES);
  readonly #received = this.#inbox.iterate();
  #inboxBytes = 0;
  #sending = 0;
  #allSent = Promise.resolve();

  constructor(socket: Socket, onError: (error: unknown) => void) {
    this.#socket = socket;
    this.#onError = onError;
    this.localAddr = udpAddr(socket.address());
    this.released = new Promise((resolve) => socket.once("close", resolve));
    socket.on("error", onError).on("message", (message, from) => {
      // UDP cannot slow a sender, so the excess is dropped, as the kernel would.
      if (this.#inbox.full || this.#inboxBytes + message.length > MAX_BYTES) {
        return;
      }
      this.#inboxBytes += message.length;
      // Copied, since the message is a view that keeps 64 KiB alive.
      this.#inbox.push({ data: new Uint8Array(message), from: udpAddr(from) });
    });
  }

  async read(buffer: Uint8Array): Promise<number> {
    const { value } = await this.#received.next();
    if (value === undefined) throw closedError();
    this.#inboxBytes -= value.data.length;
    this.remoteAddr = value.from;
    buffer.set(value.data);
    return value.data.length;
  }

  sendTo(message: Uint8Array, to: NetAddress): boolean {
    if (this.#inbox.closed || !hasRoom(this.#sending, this.queued, message)) {
      return false;
    }
    const copy = new Uint8Array(message);
    this.queued += message.length;
    this.#sending++;
    // One at a time, since Deno sends those of one turn last to first.
    this.#allSent = this.#allSent.then(() => this.#send(copy, to));
    return true;
  }

  write(): Promise<number> {
    return Promise.reject(
      new TypeError("Cannot write to a datagram socket: it needs a recipient"),
    );
  }

  closeWrite(): Promise<void> {
    return Promise.race([this.#allSent, this.released]);
  }

  close(): void {
    if (this.#inbox.closed) return;
    this.#inbox.close();
    this.#inbox.takeAll();
    this.#socket.close();
  }

  async #send(message: Uint8Array, to: NetAddress): Promise<void> {
    const cause = await new Promise((resolve) =>
      this.#socket.send(message, to.port, to.hostname, resolve)
    ).catch((error) => error);
    this.queued -= message.length;
    this.#sending--;
    if (!cause || this.#inbox.closed) return;
    const act = `send ${message.length} bytes to ${formatAddress(to)}`;
    this.#onError(new Error(`Cannot ${act}: ${cause}`, { cause }));
  }
}

function udpAddr(info: { address: string; port: number }): Deno.NetAddr {
  return { transport: "udp", hostname: info.address, port: info.port };
}
