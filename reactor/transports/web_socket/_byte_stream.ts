import { nextTurn } from "../../../internal/next_turn.ts";
import { type Clock, systemClock } from "../../../signal/clock.ts";
import type { TlsSession } from "../../tls.ts";
import type { Transport } from "../../transport.ts";
import { closedError } from "../_streams.ts";
import type { BuiltinTransport } from "../_types.ts";
import { closeQuietly, writeAll } from "./_inner.ts";
import { Decoder, Violation } from "./_message_decoder.ts";
import { encodeFrames, Encoder } from "./_message_encoder.ts";
import { Heartbeat } from "./_heartbeat.ts";
import { CLOSE, FIN, GOING_AWAY, NORMAL, PING, PONG } from "./_protocol.ts";

const SMALLEST_READ = 2048;
const LARGEST_READ = 64 * 1024;
/** A write shows progress only when all of it has left. */
const LARGEST_WRITE = 48 * 1024;
/** How long a close at once waits for its frame to be written. */
const CLOSE_TIME = 500;
/** After the client's close, output is dropped for this long, and then fails. */
const PATIENCE = 5000;
const NOTHING: Uint8Array = new Uint8Array(0);

export interface TransportSettings {
  binary: boolean;
  pingInterval: number;
  clock: Clock;
}

const codeBytes = (code: number): Uint8Array => Uint8Array.of(code >> 8, code);

/**
 * The server's side of an open WebSocket, as a stream of bytes. It reads the
 * transport below only while it is being read, so the backpressure is kept.
 */
export class WebSocketTransport implements BuiltinTransport {
  readonly localAddr: Deno.Addr | undefined;
  readonly remoteAddr: Deno.Addr | undefined;
  readonly tls: TlsSession | undefined;
  readonly #inner: Transport;
  readonly #clock: Clock;
  readonly #encoder: Encoder;
  readonly #decoder = new Decoder((payload) => this.#answerPing(payload));
  readonly #heartbeat: Heartbeat;
  #buffer = new Uint8Array(SMALLEST_READ);
  /** What is left of the data that the last read yielded. */
  #unread = NOTHING;
  /** The end of all writes so far. It never rejects. */
  #written: Promise<unknown> = Promise.resolve();
  #writing = false;
  /** The payload of the pong that waits for its turn. */
  #pong: Uint8Array | undefined;
  #sentClose: Promise<void> | undefined;
  #peerClosedAt: number | undefined;
  #failure: Error | undefined;
  #released: Promise<void> | undefined;

  /** It owns `inner`. */
  constructor(
    inner: Transport,
    tls: TlsSession | undefined,
    { binary, pingInterval, clock }: TransportSettings,
  ) {
    this.localAddr = inner.localAddr;
    this.remoteAddr = inner.remoteAddr;
    this.tls = tls;
    this.#inner = inner;
    this.#clock = clock;
    this.#encoder = new Encoder(binary);
    this.#heartbeat = new Heartbeat(clock, pingInterval, {
      writing: () => this.#writing,
      ping: () => this.#send(() => encodeFrames([[FIN | PING, NOTHING]])),
      giveUp: () => {
        this.#failure = new Deno.errors.TimedOut(
          `Cannot read from the WebSocket: a ping got no answer in ${pingInterval} ms`,
        );
        this.close();
      },
    });
  }

  get released(): Promise<void> | undefined {
    return this.#released;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    for (let tries = 0; this.#unread.length === 0; tries++) {
      // Or a peer whose frames hold no data could starve the others.
      if (tries > 0) await nextTurn();
      if (this.#failure) throw this.#failure;
      const { end } = this.#decoder;
      if (end instanceof Violation) throw end;
      if (end) {
        this.#peerClosedAt ??= this.#clock.monotonic();
        this.#sendClose(end);
        return null;
      }
      await this.#fill();
    }
    const part = this.#unread.subarray(0, buffer.length);
    buffer.set(part);
    this.#unread = part.length < this.#unread.length
      ? this.#unread.subarray(part.length)
      : NOTHING;
    return part.length;
  }

  async write(data: Uint8Array): Promise<number> {
    if (this.#failure) throw this.#failure;
    if (this.#sentClose) return await this.#drop(data);
    const piece = data.subarray(0, LARGEST_WRITE);
    const frames = this.#encoder.encode(piece, piece.length < data.length);
    this.#writing = true;
    try {
      await this.#send(() => frames);
    } finally {
      this.#writing = false;
    }
    return piece.length;
  }

  async closeWrite(): Promise<void> {
    if (this.#failure) throw this.#failure;
    if (!this.#sentClose) this.#send(() => this.#encoder.end());
    await this.#sendClose(codeBytes(NORMAL)).catch((error) => {
      // A client that has closed need not wait for the answer.
      if (this.#peerClosedAt === undefined) throw error;
    });
  }

  close(): void {
    if (this.#released) return;
    this.#failure ??= closedError();
    this.#unread = NOTHING;
    const { end } = this.#decoder;
    const code = end instanceof Violation ? end.code : GOING_AWAY;
    this.#released = new Promise((resolve) => {
      const release = (): void => {
        cancel();
        closeQuietly(this.#inner);
        resolve();
      };
      const cancel = systemClock.setTimer(CLOSE_TIME, release);
      this.#sendClose(codeBytes(code)).then(release, release);
    });
  }

  async #fill(): Promise<void> {
    const buffer = this.#buffer;
    this.#heartbeat.noteWaiting();
    const count = await this.#inner.read(buffer).catch((error) => {
      throw this.#failure ?? error;
    });
    this.#heartbeat.noteRead();
    if (this.#failure) throw this.#failure;
    if (count === null) {
      throw new Deno.errors.UnexpectedEof(
        "Cannot read from the WebSocket: expected a close frame, and the stream was cut without one",
      );
    }
    const length = this.#decoder.decode(buffer.subarray(0, count));
    this.#unread = buffer.subarray(0, length);
    // A pending read holds its buffer, so a quiet connection gets a small one.
    const size = count < SMALLEST_READ ? SMALLEST_READ : LARGEST_READ;
    if (size !== buffer.length) this.#buffer = new Uint8Array(size);
  }

  // To fail at once would cost the requests that a page sent before it left.
  async #drop(data: Uint8Array): Promise<number> {
    await nextTurn();
    const since = this.#clock.monotonic() - (this.#peerClosedAt ?? -Infinity);
    if (since < PATIENCE) return data.length;
    throw new Deno.errors.BrokenPipe("Cannot write: the WebSocket has closed");
  }

  /** At most one pong waits, and it answers the newest ping (section 5.5.3). */
  #answerPing(payload: Uint8Array): void {
    if (this.#sentClose) return;
    const waiting = this.#pong !== undefined;
    this.#pong = payload;
    if (waiting) return;
    this.#send(() => {
      const frame = encodeFrames([[FIN | PONG, this.#pong!]]);
      this.#pong = undefined;
      return frame;
    });
  }

  #sendClose(payload: Uint8Array): Promise<void> {
    if (this.#sentClose) return this.#sentClose;
    this.#heartbeat.stop();
    this.#sentClose = this.#send(() => encodeFrames([[FIN | CLOSE, payload]]))
      .then(() => this.#inner.closeWrite());
    this.#sentClose.catch(() => {});
    return this.#sentClose;
  }

  /** Writes after the earlier writes. Nobody has to listen for a failure. */
  #send(frames: () => Uint8Array): Promise<void> {
    const sent = this.#written.then(() => writeAll(this.#inner, frames()));
    this.#written = sent.catch(() => {});
    return sent;
  }
}
