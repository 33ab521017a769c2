import { resolveAddress } from "../../internal/address.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { sendEach } from "../../internal/send_each.ts";
import { checkFunction, checkTimeout } from "../../internal/validate.ts";
import type { Address, NetAddress } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import { chunks } from "../framers/_input_buffer.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { Framer } from "../framers/framer.ts";
import type {
  AbortOptions,
  ConnectOptions,
  ReadOptions,
  StreamFileOptions,
} from "../options.ts";
import { watched } from "../runtime/_watched.ts";
import type { LastWord, Socket } from "../socket/_base_socket.ts";
import { DatagramSocket } from "../socket/_datagram_socket.ts";
import type { Receiver } from "../socket/_frame_reader.ts";
import { iterateFrames, readFrame } from "../socket/_read_and_frames.ts";
import { StreamSocket } from "../socket/_stream_socket.ts";
import type { TlsOptions, TlsSession } from "../tls.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import { WebSocketTransport } from "../transports/web_socket/_byte_stream.ts";
import { Dialer } from "./_dialer.ts";
import { readPieces, readWhole } from "./_files.ts";
import { HookRunner } from "./_hook_runner.ts";

/** How the rest of this module reaches behind a connection. */
export const internals = {} as {
  socket(connection: Connection): Socket | undefined;
  /** Gives a connection its socket. No hook runs until the result's `begin`. */
  attach(connection: Connection, socket: Socket, dialer?: Dialer): HookRunner;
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
  #attached: Socket | undefined;
  #hooks: HookRunner | undefined;
  #dialer: Dialer | undefined;
  #receiver: Receiver | undefined;
  #lastWord: LastWord | undefined;
  #signature: number | undefined;

  static {
    internals.socket = (connection) => connection.#attached;
    internals.attach = (connection, socket, dialer) => {
      connection.#dialer = dialer;
      return connection.#attach(socket);
    };
  }

  #attach(socket: Socket): HookRunner {
    if (this.receiveData !== Connection.prototype.receiveData) {
      this.#receiver ??= {
        framer: chunks,
        receive: (data: Uint8Array) => this.receiveData(data),
      };
    }
    socket.reader.setReceiver(this.#receiver);
    socket.setLastWord(this.#lastWord);
    this.#attached = socket;
    this.#signature ??= socket.id;
    return this.#hooks = new HookRunner(this, socket);
  }

  get #socket(): Socket {
    if (this.#attached) return this.#attached;
    throw new TypeError(
      "Cannot use the connection: no reactor has taken it yet; move this to postInit",
    );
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
    return this.#signature ?? this.#socket.id;
  }

  /** The peer's address, once it is known. For datagrams, the last sender's. */
  get peername(): Address | undefined {
    return this.#socket.peername;
  }

  /** The address of this end, once it is known. */
  get sockname(): Address | undefined {
    return this.#socket.sockname;
  }

  /** The id of the subprocess, for `popen`. */
  get pid(): number | undefined {
    return this.#socket.transport?.pid;
  }

  /** How the subprocess ended, from `unbind` on. */
  get status(): Deno.CommandStatus | undefined {
    return this.#socket.transport?.status;
  }

  /** What the TLS handshake agreed on, with the peer's certificate. */
  get tls(): TlsSession | undefined {
    return this.#socket.transport?.tls;
  }

  /** The error that ended the connection, if one did. */
  get error(): unknown {
    return this.#socket.status.error;
  }

  /** How many bytes were sent and are still queued. */
  get outboundDataSize(): number {
    return this.#socket.outbound;
  }

  /** Whether a send can still reach the peer. It is false once a close has begun. */
  canSend(): boolean {
    return this.#socket.status.canSend;
  }

  /** Closes with `"idle"` after this long without a read or a write. Zero is no limit. */
  get commInactivityTimeout(): number {
    const { inactivity } = this.#socket.timeouts;
    return inactivity === Infinity ? 0 : inactivity;
  }

  set commInactivityTimeout(limit: number) {
    this.#socket.timeouts.limitInactivity(
      checkTimeout("set the timeout", "commInactivityTimeout", limit),
    );
  }

  /**
   * Closes with `"idle"`, after up to a second of writing, when the peer takes this long over a
   * whole frame that is waited for. Neither its trickle of bytes nor what is
   * pushed to it extends that. Each call starts the wait anew. Zero is no limit.
   */
  setFrameTimeout(limit: number): void {
    this.#socket.timeouts.limitFrames(
      checkTimeout("set the frame timeout", "the limit", limit),
    );
  }

  /**
   * Calls `say` just before the connection closes for being idle or for a stop,
   * so that it can tell the peer why. Only what it sends before it returns goes out.
   */
  setLastWord(say: (reason: "idle" | "stop") => void): void {
    checkFunction("set the last word", "the argument", say);
    this.#lastWord = say;
    this.#attached?.setLastWord(say);
  }

  /** Resolves when it is open, TLS included, and rejects if it fails to open. */
  get opened(): Promise<void> {
    return this.#socket.opened;
  }

  /** Resolves when it has closed, and never rejects. */
  get closed(): Promise<CloseReason> {
    return this.#socket.closed;
  }

  /** Aborts when it has closed, or the peer has reset it. */
  get signal(): AbortSignal {
    return this.#socket.signal;
  }

  /**
   * Queues a copy of `data`, text as UTF-8. Returns false when it is time to
   * wait for {@linkcode Connection.drain}, or when the connection is closing
   * and the data goes nowhere. A datagram socket answers the last sender.
   */
  sendData(data: string | Uint8Array): boolean {
    return this.#socket.send(data);
  }

  /** As {@linkcode Connection.sendData}, for a message that `encoder` writes straight into the queue. */
  sendEncoded<T>(encoder: Encoder<T>, message: T): boolean {
    return this.#socket.sendEncoded(encoder, message);
  }

  /** Sends one datagram. Returns false if it was dropped because the queue is full. */
  sendDatagram(
    data: string | Uint8Array,
    recipient: { hostname?: string; port: number },
  ): boolean {
    const socket = this.#socket;
    if (!(socket instanceof DatagramSocket)) {
      throw new TypeError("Cannot send a datagram: the connection is a stream");
    }
    const { hostname, port } = recipient;
    const to = resolveAddress("send a datagram", { hostname, port });
    return socket.sendTo(data, to as NetAddress);
  }

  /** Resolves when the output is no longer backed up, or the connection has closed. */
  drain(): Promise<void> {
    return this.#socket.drain();
  }

  /**
   * Sends each item, as fast as the peer reads. Resolves to true at the end of
   * `source`, or leaves it and resolves to false if the connection closes first.
   */
  sendAll(
    source: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
    options: AbortOptions = {},
  ): Promise<boolean> {
    const socket = this.#socket;
    const sending = sendEach(source, {
      send: (data) => this.sendData(data),
      drain: () => socket.drain(),
      canSend: () => socket.status.canSend,
      signal: options.signal
        ? AbortSignal.any([options.signal, socket.signal])
        : socket.signal,
      onError: (error) => socket.runtime.report(error, this),
    });
    // The caller may send more once it has heard, and a failure that nobody
    // handles takes a turn to show.
    socket.reader.hold(sending.finally(nextTurn).catch(nextTurn));
    return watched(sending, (error) => socket.fail(error));
  }

  /** Reads a small file at once and sends it, as {@linkcode Connection.sendData} would. */
  sendFileData(path: string | URL): boolean {
    return this.sendData(readWhole(path, this.#socket.settings.maxOutbound));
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
   * Calls `handler` with each frame from now on, in place of `receiveData` or an
   * earlier handler. A frame costs no promise, but the next one waits for any
   * that the handler returns. If the framer throws, it closes with `"protocol"`.
   */
  setFrameHandler<T>(framer: Framer<T>, handler: (frame: T) => unknown): void {
    this.#receiver = { framer, receive: handler };
    const reader = this.#attached?.reader;
    reader?.setReceiver(this.#receiver);
    // Later, so that the handler never runs inside this call.
    if (!reader?.delivering) reader?.hold(Promise.resolve());
  }

  /**
   * Takes the next frame, ahead of any handler, or resolves to `undefined` if
   * there will be none. After a timeout or an abort, the unread bytes stay.
   */
  read<T>(
    framer: Framer<T>,
    options: ReadOptions = {},
  ): Promise<T | undefined> {
    return readFrame(this.#socket, framer, options);
  }

  /**
   * Pulls frames until the peer's end. Meanwhile the receive hooks get nothing.
   * Leaving keeps the connection and its unread bytes.
   */
  frames<T>(
    framer: Framer<T>,
    options: AbortOptions = {},
  ): AsyncIterableIterator<T, undefined> & AsyncDisposable {
    return iterateFrames(this.#socket, framer, options.signal);
  }

  /** Pulls the bytes as they arrive. */
  [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array, undefined> {
    return this.frames(chunks);
  }

  /** Stops delivering and reading input, until {@linkcode Connection.resume}. */
  pause(): void {
    this.#socket.reader.setPaused(true);
  }

  /** Goes on after {@linkcode Connection.pause}. */
  resume(): void {
    const { reader } = this.#socket;
    reader.setPaused(false);
    // Later, so that a hook never runs inside this call.
    reader.hold(Promise.resolve());
  }

  /** Treats `work` as a hook's promise: the peer's end and a stop wait for it, and its failure ends the connection. */
  keepOpenUntil(work: PromiseLike<unknown>): void {
    this.#socket.reader.call(() => work);
  }

  /**
   * Starts TLS: as the server if the connection was accepted, else as the
   * client. Earlier sends leave in the clear and later ones wait. It throws for
   * bad options, and returns {@linkcode Connection.opened}.
   */
  startTls(options: TlsOptions = {}): Promise<void> {
    const socket = this.#socket;
    if (!(socket instanceof StreamSocket)) {
      throw new TypeError("Cannot start TLS: the connection is not a stream");
    }
    if (socket.transport instanceof WebSocketTransport) {
      throw new TypeError(
        "Cannot start TLS: the connection is a WebSocket. Give its server the tls option",
      );
    }
    if (this.#dialer?.confirmTls(options)) return socket.opened;
    if (socket.upgraded) {
      throw new TypeError("Cannot start TLS: the connection has it already");
    }
    // Otherwise it answers something that was said, and will do so again.
    const once = socket.untouched || !socket.hasOpened ||
      this.#hooks!.initializing;
    if (once && !socket.accepted) {
      this.#dialer ??= new Dialer(socket.runtime);
      this.#dialer.rememberTls(options, socket.hasOpened);
    }
    socket.upgrade(prepareUpgrade(
      options,
      socket.accepted ? "server" : "client",
      socket.runtime,
      {
        hostname: this.#dialer?.hostname ?? socket.peername?.hostname,
        reuse: true,
      },
    ));
    return socket.opened;
  }

  /** Sends the end after the queued output, and goes on reading. */
  closeWrite(): void {
    this.#socket.closeWrite();
  }

  /** Closes at once and discards the queued output, unless `afterWriting` is true. */
  closeConnection(afterWriting = false): void {
    if (afterWriting) this.closeConnectionAfterWriting();
    else this.#socket.close("local");
  }

  /** Takes no more input, delivers all of the queued output, and closes. */
  closeConnectionAfterWriting(): void {
    this.#socket.closeAfterWriting("local");
  }

  /** The same, with a reason for `unbind` and an `error`, which is not reported. */
  closeWithError(
    reason: "protocol" | "overflow" | "idle" | "error",
    error: unknown,
  ): void {
    this.#socket.closeAfterWriting(reason, error);
  }

  /**
   * Connects a closed connection again, with the last options and any changes.
   * `postInit` does not run again, but TLS that it started does. Once the
   * reactor is stopping, it does nothing.
   */
  reconnect(options?: Partial<ConnectOptions>): void {
    const { runtime, status, timeouts, reader } = this.#socket;
    if (status.state !== "closed") {
      throw new TypeError("Cannot reconnect: the connection is not closed");
    }
    if (runtime.stopping) return;
    const socket = (this.#dialer ??= new Dialer(runtime)).dial(
      { commInactivityTimeout: timeouts.inactivity, ...options },
      () => this.#hooks!.complete(),
    );
    if (reader.claimed) socket.reader.claim();
    socket.timeouts.limitFrames(timeouts.frameLimit);
    this.#attach(socket);
  }

  /**
   * Takes an open connection out of its reactor. The result has the unread
   * input and writes the queued output, and is yours to close.
   */
  detach(): Deno.Conn {
    const socket = this.#socket;
    const { state } = socket.status;
    if (state === "draining") throw socket.status.error;
    const isStream = socket instanceof StreamSocket;
    if (isStream && state === "open") return socket.detach();
    throw new TypeError(
      `Cannot detach: expected an open stream, and the connection is ${
        isStream ? state : "for datagrams"
      }`,
    );
  }

  /** Closes after writing, and waits for that. */
  async [Symbol.asyncDispose](): Promise<void> {
    const socket = this.#socket;
    socket.closeAfterWriting("local");
    socket.stop("local");
    await socket.closed;
  }
}
