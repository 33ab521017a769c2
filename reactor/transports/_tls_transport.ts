import type { Duplex } from "node:stream";
import type { TLSSocket } from "node:tls";
import { takeTlsRecords, type TlsRecords } from "../../internal/deno_quirks.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import type { TlsSession } from "../tls.ts";
import { closedError } from "./_streams.ts";
import { describeSession } from "./_tls_session.ts";
import type { BuiltinTransport } from "./_types.ts";

const SMALLEST_READ = 2048;
const LARGEST_READ = 64 * 1024;
/** Three full records. A write shows progress only when all of it has left. */
const LARGEST_WRITE = 48 * 1024;

/**
 * Has `node:tls` shake hands over `wire`. It calls back at once, since data may
 * follow. The peer is not trusted until `verify` has resolved.
 */
export type Negotiate = (
  wire: Duplex,
  onSecure: (socket: TLSSocket, verify: () => Promise<void>) => void,
  onError: (error: Error) => void,
) => void;

/**
 * TLS over another transport. It reads that only while it is being read, and a
 * write lasts until its records are written, so the backpressure is kept.
 */
export class TlsTransport implements BuiltinTransport {
  readonly localAddr: Deno.Addr | undefined;
  readonly remoteAddr: Deno.Addr | undefined;
  readonly lingers: boolean | undefined;
  readonly pid: number | undefined;
  readonly released: Promise<unknown> | undefined;
  readonly #inner: BuiltinTransport;
  readonly #requireCloseNotify: boolean;
  readonly #wire: Duplex;
  #socket: TLSSocket | undefined;
  #records: TlsRecords | undefined;
  #session: TlsSession | undefined;
  #buffer = new Uint8Array(SMALLEST_READ);
  /** What the last read of the inner transport has yielded. */
  readonly #unread: Uint8Array[] = [];
  /** What the handshake has left to send. */
  readonly #unsent: Uint8Array[] = [];
  #ended = false;
  #failure: Error | undefined;
  #closed = false;

  /** It owns `inner`, and is of use once `handshake` has resolved. */
  constructor(inner: BuiltinTransport, requireCloseNotify: boolean) {
    const { Duplex } = process.getBuiltinModule("node:stream");
    this.#inner = inner;
    this.#requireCloseNotify = requireCloseNotify;
    this.localAddr = inner.localAddr;
    this.remoteAddr = inner.remoteAddr;
    this.lingers = inner.lingers;
    this.pid = inner.pid;
    this.released = inner.released;
    this.#wire = new Duplex({
      allowHalfOpen: true,
      read() {},
      write: (chunk, _encoding, done) => {
        this.#unsent.push(chunk);
        done();
      },
    }).on("error", this.#fail);
  }

  get status(): Deno.CommandStatus | undefined {
    return this.#inner.status;
  }

  get tls(): TlsSession | undefined {
    return this.#session;
  }

  async handshake(negotiate: Negotiate, isServer: boolean): Promise<void> {
    let verifyPeer: (() => Promise<void>) | undefined;
    negotiate(this.#wire, (socket, verify) => {
      verifyPeer = verify;
      this.#secure(socket);
    }, this.#fail);
    let sending = Promise.resolve();
    for (;;) {
      await nextTurn();
      if (verifyPeer && !this.#failure) await verifyPeer();
      if (this.#failure) throw this.#failure;
      // All that is left then is session tickets. If a client closes without
      // having read them, its system resets the connection and drops what it
      // had yet to send. So they wait for our first write.
      if (isServer && this.#session?.protocol === "TLSv1.3") break;
      // Not awaited, since the peer may be in a write too.
      sending = sending.then(() => this.#send()).catch((error) => {
        this.#fail(error);
        this.close();
      });
      if (this.#session) break;
      const count = await this.#inner.read(this.#buffer).catch((error) => {
        throw this.#failure ?? error;
      });
      if (count === null) throw new Error("the peer closed the connection");
      this.#wire.push(this.#buffer.slice(0, count));
    }
    await sending;
    if (this.#closed) throw this.#failure;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    const unread = this.#unread;
    for (let tries = 0; unread.length === 0; tries++) {
      // Or a peer whose records hold no data could starve the others.
      if (tries > 0) await nextTurn();
      if (this.#failure) throw this.#failure;
      if (this.#ended) return null;
      this.#decrypt(await this.#inner.read(this.#buffer));
    }
    const chunk = unread[0];
    if (chunk.length <= buffer.length) {
      buffer.set(unread.shift()!);
      return chunk.length;
    }
    buffer.set(chunk.subarray(0, buffer.length));
    unread[0] = chunk.subarray(buffer.length);
    return buffer.length;
  }

  async write(data: Uint8Array): Promise<number> {
    if (this.#closed) throw closedError();
    if (data.length > LARGEST_WRITE) data = data.subarray(0, LARGEST_WRITE);
    const records = this.#records!.encrypt(data);
    if (this.#unsent.length > 0) await this.#send();
    // As `#send` does, without the promise that each reply would cost.
    for (let rest = records;;) {
      const count = await this.#inner.write(rest);
      if (count === rest.length) return data.length;
      rest = rest.subarray(count);
    }
  }

  async closeWrite(): Promise<void> {
    if (this.#closed) throw closedError();
    this.#unsent.push(this.#records!.end());
    await this.#send();
    await this.#inner.closeWrite();
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#fail(closedError());
    this.#unread.length = 0;
    this.#socket?.destroy();
    this.#wire.destroy();
    try {
      this.#inner.close();
    } catch { /* Whoever aborted the handshake has closed it. */ }
  }

  readonly #fail = (error: Error): void => {
    this.#failure ??= error;
  };

  #secure(socket: TLSSocket): void {
    this.#socket = socket.on("error", this.#fail);
    try {
      this.#records = takeTlsRecords(socket, (data) => {
        if (data === null) this.#ended = true;
        else this.#unread.push(data);
      });
      this.#session = describeSession(socket);
    } catch (error) {
      this.#fail(error as Error);
    }
  }

  #decrypt(count: number | null): void {
    if (this.#closed) return;
    if (count === null) {
      this.#ended = true;
      if (!this.#requireCloseNotify) return;
      return this.#fail(
        new Deno.errors.UnexpectedEof(
          "Cannot read to the end: expected a TLS close_notify, and the stream was cut without one",
        ),
      );
    }
    this.#records!.decrypt(this.#buffer.subarray(0, count));
    // A pending read holds its buffer, so a quiet connection gets a small one.
    const size = count < SMALLEST_READ ? SMALLEST_READ : LARGEST_READ;
    if (size !== this.#buffer.length) this.#buffer = new Uint8Array(size);
  }

  async #send(): Promise<void> {
    for (let rest of this.#unsent.splice(0)) {
      while (rest.length > 0) {
        rest = rest.subarray(await this.#inner.write(rest));
      }
    }
  }
}
