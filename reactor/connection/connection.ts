import type { Address } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import type { Framer } from "../framers/framer.ts";
import { iterateFrames } from "../socket/_pull.ts";
import { chunks } from "../framers/_input_buffer.ts";
import type { Link } from "../socket/_stream_socket.ts";
import { checkTimeout } from "../socket/_settings.ts";
import type {
  AbortOptions,
  ConnectOptions,
  StreamFileOptions,
} from "../options.ts";
import type { TlsOptions, TlsSession } from "../tls.ts";
import type { Binding } from "./_binding.ts";
import { readPieces, readWhole } from "./_files.ts";

/** How the rest of Tickwire reaches behind a connection. */
export const bindings = {} as {
  get(connection: Connection): Binding;
  has(connection: Connection): boolean;
  set(connection: Connection, binding: Binding): void;
};

/**
 * One connection, over any transport. A reactor makes it. Override its hooks to
 * be called, or leave `receiveData` alone and pull from it. A hook that throws
 * or rejects ends this connection only.
 *
 * @example Usage
 * ```ts
 * import { Connection, lines, Reactor } from "@tickwire/tickwire/reactor";
 * import { MemoryListener } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * class Echo extends Connection {
 *   override receiveData(data: Uint8Array): void {
 *     this.sendData(data);
 *   }
 * }
 *
 * await using reactor = new Reactor();
 * const listener = new MemoryListener();
 * reactor.startServer({ listener }, Echo);
 * const client = reactor.attach(listener.connect());
 * client.sendData("hello\n");
 * client.closeWrite();
 * assertEquals(await Array.fromAsync(client.frames(lines())), ["hello"]);
 * ```
 */
export class Connection implements AsyncIterable<Uint8Array>, AsyncDisposable {
  #bound: Binding | undefined;

  static {
    bindings.get = (connection) => connection.#binding;
    bindings.has = (connection) => connection.#bound !== undefined;
    bindings.set = (connection, binding) => connection.#bound = binding;
  }

  get #binding(): Binding {
    if (this.#bound) return this.#bound;
    throw new TypeError(
      "Cannot use the connection: no reactor has taken it yet; move this to postInit",
    );
  }

  get #link(): Link {
    return this.#binding.link;
  }

  /** Hook: the connection exists, though it may not be open yet. Input waits for its promise. */
  postInit(): unknown {
    return undefined;
  }

  /** Hook: a connection that this side began has opened. */
  connectionCompleted(): unknown {
    return undefined;
  }

  /** Hook: TLS is established, and {@linkcode Connection.tls} is set. Input waits for its promise. */
  sslHandshakeCompleted(): unknown {
    return undefined;
  }

  /** Hook: bytes have arrived, and are yours to keep. More input waits for its promise. */
  receiveData(_data: Uint8Array): unknown {
    return undefined;
  }

  /** Hook: the peer has finished sending. Return `true` to keep the connection open. */
  receiveEnd(): unknown {
    return undefined;
  }

  /** Hook: the connection has closed. It runs once, and never inside the call that closed it. */
  unbind(_reason: CloseReason): unknown {
    return undefined;
  }

  /** A number that no other connection of its reactor has. */
  get signature(): number {
    return this.#binding.signature;
  }

  /** The peer's address, once it is known. For datagrams, the last sender's. */
  get peername(): Address | undefined {
    return this.#binding.peername;
  }

  /** The address of this end, once it is known. */
  get sockname(): Address | undefined {
    return this.#binding.sockname;
  }

  /** The id of the subprocess, for `popen`. */
  get pid(): number | undefined {
    return this.#link.transport?.pid;
  }

  /** How the subprocess ended, from `unbind` on. */
  get status(): Deno.CommandStatus | undefined {
    return this.#link.transport?.status;
  }

  /** What the TLS handshake agreed on, with the peer's certificate. */
  get tls(): TlsSession | undefined {
    return this.#link.transport?.tls;
  }

  /** The error that ended the connection, if one did. */
  get error(): unknown {
    return this.#link.error;
  }

  /** How many bytes were sent and are still queued. */
  get outboundDataSize(): number {
    const link = this.#link;
    return link.wire.outbound + (link.transport?.queued ?? 0);
  }

  /** Closes with `"idle"` after this long without a read or a write. Zero is no limit. */
  get commInactivityTimeout(): number {
    const { inactivity } = this.#link.timeouts;
    return inactivity === Infinity ? 0 : inactivity;
  }

  set commInactivityTimeout(limit: number) {
    this.#link.timeouts.inactivity = checkTimeout(
      "set the timeout",
      "commInactivityTimeout",
      limit,
    );
  }

  /** Resolves when it is open, TLS included, and rejects if it fails to open. */
  get opened(): Promise<void> {
    return this.#binding.whenOpen;
  }

  /** Resolves when it has closed, and never rejects. */
  get closed(): Promise<CloseReason> {
    return this.#link.closed;
  }

  /** Aborts when it has closed. */
  get signal(): AbortSignal {
    return this.#link.signal;
  }

  /**
   * Queues a copy of `data`, text as UTF-8. Returns false when it is time to
   * wait for {@linkcode Connection.drain}, or when the connection is closing
   * and the data goes nowhere. A datagram socket answers the last sender.
   */
  sendData(data: string | Uint8Array): boolean {
    const { link, datagrams } = this.#binding;
    return datagrams ? datagrams.reply(data) : link.send(data);
  }

  /** Sends one datagram. Returns false if it was dropped because the queue is full. */
  sendDatagram(
    data: string | Uint8Array,
    recipient: { hostname?: string; port: number },
  ): boolean {
    const { datagrams } = this.#binding;
    if (datagrams) return datagrams.send(data, recipient);
    throw new TypeError("Cannot send a datagram: the connection is a stream");
  }

  /** Resolves when the output is no longer backed up, or the connection has closed. */
  drain(): Promise<void> {
    return this.#binding.drain();
  }

  /**
   * Sends each item, as fast as the peer reads. Resolves to true at the end of
   * `source`, or leaves it and resolves to false if the connection closes first.
   */
  sendAll(
    source: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
    options: AbortOptions = {},
  ): Promise<boolean> {
    return this.#binding.sendAll(
      source,
      (data) => this.sendData(data),
      options.signal,
    );
  }

  /** Reads a small file at once and sends it, as {@linkcode Connection.sendData} would. */
  sendFileData(path: string | URL): boolean {
    return this.sendData(readWhole(path, this.#link.settings.maxOutbound));
  }

  /**
   * Sends a file of any size in constant memory, as {@linkcode Connection.sendAll}
   * would. It rejects if the file cannot be read. Await it before sending more.
   */
  streamFileData(
    path: string | URL,
    options: StreamFileOptions = {},
  ): Promise<boolean> {
    return this.sendAll(readPieces(path, options.httpChunks ?? false));
  }

  /**
   * Pulls frames until the peer's end. Meanwhile the receive hooks get nothing.
   * Leaving keeps the connection and its unread bytes.
   */
  frames<T>(
    framer: Framer<T>,
    options: AbortOptions = {},
  ): AsyncIterableIterator<T, undefined> & AsyncDisposable {
    return iterateFrames(this.#link, framer, options.signal);
  }

  /** Pulls the bytes as they arrive. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array, undefined> {
    return this.frames(chunks);
  }

  /** Stops delivering and reading input, until {@linkcode Connection.resume}. */
  pause(): void {
    this.#link.intake.paused = true;
  }

  /** Goes on after {@linkcode Connection.pause}. */
  resume(): void {
    const { intake } = this.#link;
    intake.paused = false;
    // Later, so that a hook never runs inside this call.
    intake.hold(Promise.resolve());
  }

  /**
   * Starts TLS: as the server if the connection was accepted, else as the
   * client. Earlier sends leave in the clear and later ones wait. It throws for
   * bad options, and returns {@linkcode Connection.opened}.
   */
  startTls(options: TlsOptions = {}): Promise<void> {
    return this.#binding.startTls(options);
  }

  /** Sends the end after the queued output, and goes on reading. */
  closeWrite(): void {
    this.#link.closeWrite();
  }

  /** Closes at once and discards the queued output, unless `afterWriting` is true. */
  closeConnection(afterWriting = false): void {
    if (afterWriting) this.closeConnectionAfterWriting();
    else this.#link.close("local");
  }

  /** Takes no more input, delivers all of the queued output, and closes. */
  closeConnectionAfterWriting(): void {
    this.#link.closeAfterWriting("local");
  }

  /**
   * Connects a closed connection again, with the last options and any changes.
   * `postInit` does not run again. Once the reactor is stopping, it does nothing.
   */
  reconnect(options?: Partial<ConnectOptions>): void {
    this.#bound = this.#binding.redial(options);
  }

  /**
   * Takes an open connection out of its reactor. The result has the unread
   * input and writes the queued output, and is yours to close.
   */
  detach(): Deno.Conn {
    const link = this.#link;
    if (link.state === "open" && !link.datagrams) return link.detach();
    throw new TypeError(
      `Cannot detach: expected an open stream, and the connection is ${
        link.datagrams ? "for datagrams" : link.state
      }`,
    );
  }

  /** Closes after writing, and waits for that. */
  async [Symbol.asyncDispose](): Promise<void> {
    const link = this.#link;
    link.closeAfterWriting("local");
    link.stop("local");
    await link.closed;
  }
}
