import { checkData } from "../../internal/errors.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { fromDenoAddr } from "../_deno_address.ts";
import type { Address } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import type { InputBuffer } from "../framers/_input_buffer.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { Framer } from "../framers/framer.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { Flushable } from "../runtime/_tick.ts";
import type {
  BuiltinTransport,
  Opener,
  Upgrade,
} from "../transports/_types.ts";
import { Socket } from "./_base_socket.ts";
import { BufferedStream, type StreamOwner } from "./_buffered_stream.ts";
import { DetachedStream } from "./_detached_stream.ts";
import { lingers, lingerSilence, MAX_LINGER } from "./_linger.ts";
import type { SocketSettings } from "./_settings.ts";

/** While nobody waits for more, reading pauses at this many unread bytes. */
const READ_AHEAD = 64 * 1024;

/** A socket over a stream of bytes: TCP, TLS, a pipe, a program or a device. */
export class StreamSocket extends Socket implements StreamOwner, Flushable {
  readonly #onClosed: ((socket: StreamSocket) => void) | undefined;
  #stream: BufferedStream;
  #transport: BuiltinTransport | undefined;
  /** The stream that TLS runs over. */
  #plain: DetachedStream | undefined;
  #proxied: { peer: Address; local: Address } | undefined;
  /** Whether `outbound` has reached the high-water mark. Every frame asks. */
  #backedUp = false;
  #hasRead = false;
  #written = 0;
  #flushQueued = false;
  #opening: Promise<void> | undefined;
  #sentEnd: Promise<void> | undefined;
  #awaitingEnd = false;
  #drain: PromiseWithResolvers<void> | undefined;

  /** `onClosed` hears of the close just before the handler does. */
  constructor(
    runtime: Runtime,
    settings: SocketSettings,
    onClosed?: (socket: StreamSocket) => void,
  ) {
    super(runtime, settings);
    this.#stream = new BufferedStream(this, runtime.pool);
    this.#onClosed = onClosed;
  }

  get peername(): Address | undefined {
    return this.#proxied?.peer ?? fromDenoAddr(this.#transport?.remoteAddr);
  }

  get sockname(): Address | undefined {
    return this.#proxied?.local ?? fromDenoAddr(this.#transport?.localAddr);
  }

  get transport(): BuiltinTransport | undefined {
    return this.#transport;
  }

  get outbound(): number {
    return this.#stream.outbound;
  }

  protected override get reading(): boolean {
    return this.#stream.reading;
  }

  get writing(): boolean {
    return this.#stream.writing;
  }

  // Only a server waits for its client to read. If both sides waited, two
  // programs that each write first would wait for ever.
  get throttled(): boolean {
    return this.#backedUp && this.settings.accepted;
  }

  // Reading has stopped then, so only a write could show that the client has gone.
  get neglected(): boolean {
    return this.accepted && this.life.state === "open" &&
      this.input.length >= READ_AHEAD && this.reader.unattended;
  }

  /** Whether TLS has been started. */
  get upgraded(): boolean {
    return this.#plain !== undefined;
  }

  /** Whether no byte has been sent or read. */
  get untouched(): boolean {
    return !this.#hasRead && this.#written + this.outbound === 0;
  }

  protected get input(): InputBuffer {
    return this.#stream.input;
  }

  /** Takes a transport that is open already. Nothing is read until a pump. */
  adopt(transport: BuiltinTransport): void {
    this.#stream.start(this.#transport = transport);
    this.markOpen();
  }

  /** Opens a transport. Sends are queued meanwhile, and a failure closes for `failure`. */
  open(opener: Opener, failure: CloseReason): void {
    const stream = this.#stream;
    this.life.moveTo("opening");
    this.#opening = opener(this.signal).then((transport) => {
      stream.start(transport);
      if (this.life.state === "closed") return;
      this.#transport = transport;
      stream.flush();
      // TLS was asked for meanwhile, and the socket is open only after that.
      if (stream !== this.#stream || this.life.state !== "opening") return;
      this.timeouts.end();
      this.markOpen();
      this.proceed();
    }, (error) => this.close(failure, error));
  }

  /** Starts TLS. Output so far leaves in the clear, and unread input goes to the handshake. */
  upgrade({ handshake, timeout }: Upgrade): void {
    this.expectOpening();
    if (!this.life.canSend) {
      // What follows in the clear must not pass for encrypted.
      this.input.skip(this.input.length);
      const error = new TypeError("Cannot start TLS: the output has ended");
      if (this.life.delivers) this.close("tls", error);
      return;
    }
    const before = this.#opening;
    const plain = this.#plain = this.#detachStream();
    this.open(async (signal) => {
      await before;
      signal.throwIfAborted();
      this.timeouts.limit("finish the TLS handshake", timeout, "tls");
      return await handshake(plain, signal);
    }, "tls");
  }

  detach(): DetachedStream {
    const conn = this.#detachStream();
    this.#plain = undefined;
    if (this.life.halfClosed && !this.#sentEnd) {
      conn.closeWrite().catch(() => {});
    }
    this.close("detach");
    return conn;
  }

  /** Takes the real ends, as a proxy has told them. */
  setEnds(ends: { peer: Address; local: Address } | undefined): void {
    this.#proxied = ends;
  }

  nextFrame<T>(reader: { framer: Framer<T> }): T | undefined {
    return this.#stream.nextFrame(reader);
  }

  send(data: string | Uint8Array): boolean {
    checkData(data);
    if (data.length === 0) return this.life.canSend && !this.#backedUp;
    if (!this.#admitsSend()) return false;
    this.#stream.output.append(data);
    return this.#sent();
  }

  sendEncoded<T>(encoder: Encoder<T>, message: T): boolean {
    if (!this.#admitsSend()) return false;
    this.#stream.output.encode(encoder, message);
    return this.#sent();
  }

  drain(): Promise<void> {
    const room = this.#backedUp
      ? (this.#drain ??= Promise.withResolvers()).promise
      : Promise.resolve();
    // Or a loop that sends and drains would never let anything else run.
    return this.life.canSend ? room : room.then(nextTurn);
  }

  flush(): void {
    this.#stream.flush();
  }

  onNextTurn(): void {
    this.#flushQueued = false;
    this.flush();
  }

  onRead(count: number): void {
    this.#hasRead = true;
    this.runtime.countRead(count);
    this.timeouts.noteRead();
    this.proceed();
  }

  onWriting(): void {
    this.timeouts.noteWrite();
  }

  onWritten(count: number): void {
    this.#written += count;
    this.runtime.countWritten(count);
    this.timeouts.noteWritten(count);
    if (this.outbound >= this.settings.highWaterMark) return;
    const wasBackedUp = this.#backedUp;
    this.#offerRoom();
    if (wasBackedUp || !this.life.canSend) this.proceed();
  }

  onFailure(error: unknown): void {
    this.reset(error);
  }

  // A consumer that is at work may send more in this turn. One that waits will
  // not, so its answers need not wait for the next.
  protected flushAnswers(): void {
    if (this.#backedUp) this.flush();
    else if (!this.reader.starved) this.#flushSoon();
    else if (this.outbound > 0) this.runtime.tick.flushAtEnd(this);
  }

  protected readMore(): void {
    if (this.reader.starved || this.input.length < READ_AHEAD) {
      this.#stream.read();
    } else if (this.neglected) {
      const { clock, sweep } = this.runtime;
      sweep.watch(clock.monotonic() + this.settings.writeTimeout);
    }
  }

  protected finishOutput(): void {
    const stream = this.#stream;
    const { transport, input } = stream;
    if (transport === undefined) return;
    stream.flush();
    if (stream.outbound === 0) this.#sendEnd(transport);
    const { state, reason } = this.life;
    if (state === "lingering" && input.ended) this.close(reason!);
    else if (reason !== undefined && !input.ended) {
      // A peer that is blocked in a write would never read our output.
      input.skip(input.length);
      stream.read();
    }
  }

  protected release(): Promise<unknown> | undefined {
    this.#stream.close();
    this.#plain?.close();
    this.#offerRoom();
    const detached = this.life.reason === "detach";
    return detached ? undefined : this.#transport?.released;
  }

  protected override tellClosed(): void {
    this.#onClosed?.(this);
    super.tellClosed();
  }

  #admitsSend(): boolean {
    return this.life.canSend && !(this.#backedUp && this.#overflows());
  }

  #overflows(): boolean {
    const { outbound, settings: { maxOutbound } } = this;
    if (outbound <= maxOutbound) return false;
    this.close(
      "overflow",
      new RangeError(
        `Cannot send: maxOutbound is ${maxOutbound} bytes, and the peer has left ${outbound} unread`,
      ),
    );
    return true;
  }

  #sent(): boolean {
    this.#backedUp = this.#stream.outbound >= this.settings.highWaterMark;
    if (!this.reader.delivering) this.#flushSoon();
    return !this.#backedUp;
  }

  #flushSoon(): void {
    if (this.#flushQueued || this.outbound === 0) return;
    this.#flushQueued = true;
    this.runtime.tick.flushNextTurn(this);
  }

  #offerRoom(): void {
    this.#backedUp = false;
    this.#drain?.resolve();
    this.#drain = undefined;
  }

  #detachStream(): DetachedStream {
    const old = this.#stream;
    this.#stream = new BufferedStream(this, this.runtime.pool);
    this.#offerRoom();
    return new DetachedStream(old);
  }

  #sendEnd(transport: BuiltinTransport): void {
    const { life, timeouts } = this;
    this.#sentEnd ??= Promise.try(() => transport.closeWrite()).catch(
      (error) => {
        if (life.reason !== undefined) this.close("reset", error);
      },
    );
    if (life.state !== "closing" || this.#awaitingEnd) return;
    this.#awaitingEnd = true;
    timeouts.limit("write to the peer", this.settings.writeTimeout, "stalled");
    this.#sentEnd.then(() => {
      if (life.state === "closed") return;
      life.moveTo("lingering");
      const close = () => this.close(life.reason!);
      if (this.input.ended || !lingers(transport)) return close();
      const sinceWrite = this.runtime.clock.monotonic() - timeouts.writeAt;
      const patient = transport.pid !== undefined && life.reason !== "stop";
      timeouts.begin(
        MAX_LINGER,
        close,
        lingerSilence(this.#written, sinceWrite, patient),
      );
    });
  }
}
