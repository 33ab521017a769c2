import {
  closeWebSocket,
  destroyWebSocket,
} from "../../../internal/web_socket_quirks.ts";
import type { BuiltinTransport } from "../_types.ts";
import { Sender } from "./_sender.ts";
import { Unread } from "./_unread.ts";

/** No event tells that the answer to the handshake could not be written. */
const OPEN_TIME = 5000;
/** How long `close` waits for the peer to agree. */
const CLOSE_TIME = 500;
/** After the peer has gone, how long its last messages wait for the next read. */
const READ_PATIENCE = 5000;
/** No event tells that `bufferedAmount` fell, so it is polled, ever more rarely. */
const LONGEST_POLL = 128;
const [NORMAL, GOING_AWAY, TOO_BIG] = [1000, 1001, 1009];

const encoder = new TextEncoder();

export interface TransportSettings {
  binary: boolean;
  maxUnread: number;
  localAddr: Deno.Addr;
  remoteAddr: Deno.Addr;
  /** Hears that the socket is gone, and `released` waits for the result. */
  onGone(): unknown;
}

/** A server's `WebSocket` as a stream of bytes. The socket may still be opening. */
export class WebSocketTransport implements BuiltinTransport {
  readonly localAddr: Deno.Addr;
  readonly remoteAddr: Deno.Addr;
  readonly released: Promise<unknown>;
  readonly lingers = true;
  readonly #socket: WebSocket;
  readonly #sender: Sender;
  readonly #maxUnread: number;
  readonly #unread = new Unread();
  readonly #gone = Promise.withResolvers<void>();
  /** The pending read, write and close, which look again at every change. */
  readonly #waiting = new Set<() => void>();
  #onOverflow: ((error: Error) => void) | undefined;
  #isGone = false;
  #closed = false;
  #sentClose = false;
  /** What a read throws, once there is nothing left to read. */
  #failure: Error | undefined;
  #readAt = performance.now();
  /** The limit of the opening, and later of the closing. */
  #deadline = setTimeout(() => this.#fail("it did not open"), OPEN_TIME);

  constructor(socket: WebSocket, settings: TransportSettings) {
    this.localAddr = settings.localAddr;
    this.remoteAddr = settings.remoteAddr;
    this.released = this.#gone.promise.then(settings.onGone);
    this.#socket = socket;
    this.#sender = new Sender(socket, settings.binary);
    this.#maxUnread = settings.maxUnread;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => {
      if (!this.#closed) clearTimeout(this.#deadline);
      if (this.#isGone) this.#destroy();
      else this.#wake();
    };
    socket.onmessage = ({ data }) => this.#receive(data);
    socket.onclose = () => this.#destroy();
    socket.onerror = (event) => {
      const { message, error } = event as ErrorEvent;
      this.#fail(message || error?.message);
    };
  }

  onOverflow(listener: (error: Error) => void): void {
    this.#onOverflow = listener;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    while (this.#unread.length === 0) {
      if (this.#failure) throw this.#failure;
      if (this.#isGone) return null;
      await this.#change();
    }
    if (this.#isGone) this.#readAt = performance.now();
    return this.#unread.take(buffer);
  }

  async write(data: Uint8Array): Promise<number> {
    await this.#until(() => this.#sender.hasRoom);
    if (this.#writable && !this.#closed) return this.#sender.send(data);
    // A failure now would cost the messages that a page sent before it left.
    const patient = performance.now() - this.#readAt < READ_PATIENCE;
    if (this.#unread.length > 0 && patient) return data.length;
    throw this.#failure ??
      new Deno.errors.BrokenPipe("Cannot write: the WebSocket has closed");
  }

  async closeWrite(): Promise<void> {
    if (this.#writable) this.#sender.end();
    await this.#sendClose(NORMAL);
  }

  close(): void {
    this.#close(
      new Deno.errors.BadResource("Cannot use the WebSocket: it was closed"),
      GOING_AWAY,
    );
  }

  get #writable(): boolean {
    return !this.#isGone && !this.#sentClose &&
      this.#socket.readyState === WebSocket.OPEN;
  }

  #receive(data: string | ArrayBuffer): void {
    if (this.#closed) return;
    const bytes = typeof data === "string"
      ? encoder.encode(data)
      : new Uint8Array(data);
    const ahead = this.#unread.length + bytes.length;
    if (ahead <= this.#maxUnread) {
      this.#unread.put(bytes);
      return this.#wake();
    }
    const limit = `maxUnread is ${this.#maxUnread} bytes`;
    const error = new RangeError(
      `Cannot keep a message: ${limit}, and the peer is ${ahead} ahead`,
    );
    this.#close(error, TOO_BIG, limit);
    this.#onOverflow?.(error);
  }

  #close(failure: Error, code: number, reason?: string): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#failure = failure;
    this.#unread.clear();
    this.#wake();
    if (this.#isGone) return;
    clearTimeout(this.#deadline);
    this.#deadline = setTimeout(() => this.#destroy(), CLOSE_TIME);
    this.#sendClose(code, reason);
  }

  // Only after the output, since a close that waits behind a peer that does not
  // read cannot be cancelled, and would keep the process alive.
  async #sendClose(code: number, reason?: string): Promise<void> {
    await this.#until(() => this.#sender.flushed);
    if (!this.#writable) return;
    this.#sentClose = true;
    closeWebSocket(this.#socket, code, reason);
  }

  #fail(cause: string): void {
    this.#failure ??= new Deno.errors.ConnectionReset(
      `Cannot read from the WebSocket: ${cause}`,
    );
    this.#destroy();
  }

  #destroy(): void {
    this.#isGone = true;
    this.#readAt = performance.now();
    clearTimeout(this.#deadline);
    destroyWebSocket(this.#socket);
    this.#gone.resolve();
    this.#wake();
  }

  /** Waits until the socket is open and `ready`, or is gone. */
  async #until(ready: () => boolean): Promise<void> {
    let delay = 1;
    while (!this.#isGone && !(this.#writable && ready())) {
      await this.#change(delay);
      delay = Math.min(2 * delay, LONGEST_POLL);
    }
  }

  #change(timeout?: number): Promise<void> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.#waiting.delete(wake);
        resolve();
      };
      const timer = timeout && setTimeout(wake, timeout);
      this.#waiting.add(wake);
    });
  }

  #wake(): void {
    for (const wake of this.#waiting) wake();
  }
}
