import type { Address } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import type { InputBuffer } from "../framers/_input_buffer.ts";
import type { Encoder } from "../framers/encoder.ts";
import type { Framer } from "../framers/framer.ts";
import type { Member, Runtime } from "../runtime/_shared_runtime.ts";
import type { BuiltinTransport } from "../transports/_types.ts";
import { FrameReader, type FrameSource } from "./_frame_reader.ts";
import { Lifecycle, type Status } from "./_lifecycle.ts";
import type { SocketSettings } from "./_settings.ts";
import { type Timed, Timeouts } from "./_timeouts.ts";

/** After a reset, how long the receiver may take over one frame. */
const DRAIN_PATIENCE = 5000;

export type LastWord = (reason: "idle" | "stop") => unknown;

/** Who hears what happens to a socket. */
export interface SocketHandler {
  /** What the error handler is shown as the source of an error. */
  readonly source: unknown;
  /** A transport has opened: the first, or TLS on top of it. */
  opened(): void;
  /** The peer has finished. A result of `true` keeps the socket open. */
  ended(): unknown;
  closed(reason: CloseReason): unknown;
}

/** What streams and datagrams have in common: a life, and frames to deliver. */
export abstract class Socket implements FrameSource, Timed, Member {
  readonly runtime: Runtime;
  readonly settings: SocketSettings;
  readonly id: number;
  protected readonly life: Lifecycle = new Lifecycle();
  readonly reader: FrameReader = new FrameReader(this);
  readonly timeouts: Timeouts;
  #handler: SocketHandler | undefined;
  #lastWord: LastWord | undefined;
  #hasOpened = false;
  #endTold = false;
  #keptOpen = false;
  #abort: AbortController | undefined;
  #opened: PromiseWithResolvers<void> | undefined;
  #closed: PromiseWithResolvers<CloseReason> | undefined;

  constructor(runtime: Runtime, settings: SocketSettings) {
    this.runtime = runtime;
    this.settings = settings;
    this.id = runtime.add(this);
    this.timeouts = new Timeouts(this);
  }

  abstract get peername(): Address | undefined;
  abstract get sockname(): Address | undefined;
  /** The newest transport, if it is a stream. It stays after the close. */
  abstract get transport(): BuiltinTransport | undefined;
  /** The bytes that were sent and have not yet left. */
  abstract get outbound(): number;
  abstract get writing(): boolean;
  abstract get throttled(): boolean;
  abstract get neglected(): boolean;
  abstract nextFrame<T>(reader: { framer: Framer<T> }): T | undefined;
  abstract send(data: string | Uint8Array): boolean;
  abstract sendEncoded<T>(encoder: Encoder<T>, message: T): boolean;
  /** Resolves when it is worth sending again. */
  abstract drain(): Promise<void>;
  protected abstract get input(): InputBuffer;
  /** Writes what a delivery has sent, or sees to that. */
  protected abstract flushAnswers(): void;
  protected abstract readMore(): void;
  /** Takes whatever step towards the end of the output is now possible. */
  protected abstract finishOutput(): void;
  /** Lets go of the transport. The result settles when that is done. */
  protected abstract release(): Promise<unknown> | undefined;

  get status(): Status {
    return this.life;
  }

  get accepted(): boolean {
    return this.settings.accepted;
  }

  get source(): unknown {
    return this.#handler?.source;
  }

  /** A stop lets a request in flight read its body. */
  get exhausted(): boolean {
    return this.input.ended || this.life.stopping && !this.reader.busy;
  }

  /** Whether what the peer sends would be noticed. */
  protected get reading(): boolean {
    return true;
  }

  get expecting(): boolean {
    const { input, reader } = this;
    // Input that waits for this side shows that it is not the peer who is slow.
    const kept = reader.blocked && input.length > 0 ||
      this.throttled && (this.timeouts.answering || !this.reading);
    return this.life.state === "open" && !kept && !input.ended &&
      reader.expecting;
  }

  /** Whether the newest transport has opened. */
  get hasOpened(): boolean {
    return this.#hasOpened;
  }

  /** Settles when it is next open, or closes without having opened. */
  get opened(): Promise<void> {
    if (this.#opened === undefined) {
      this.#opened = Promise.withResolvers();
      // The handler hears of the failure too, so nobody has to listen here.
      this.#opened.promise.catch(() => {});
      if (this.#hasOpened) this.#opened.resolve();
      else if (this.life.state === "closed") this.#failToOpen();
    }
    return this.#opened.promise;
  }

  /** Whether someone has asked for `opened`, and so hears of a failure to open. */
  get awaited(): boolean {
    return this.#opened !== undefined;
  }

  /** Resolves after the handler has been told of the close. */
  get closed(): Promise<CloseReason> {
    if (!this.runtime.members.has(this)) {
      return Promise.resolve(this.life.reason!);
    }
    return (this.#closed ??= Promise.withResolvers()).promise;
  }

  /** Aborts when it has closed, or the peer has reset. */
  get signal(): AbortSignal {
    const { state, error } = this.life;
    this.#abort ??= new AbortController();
    if (state === "closed" || state === "draining") this.#abort.abort(error);
    return this.#abort.signal;
  }

  setHandler(handler: SocketHandler): void {
    this.#handler = handler;
  }

  setLastWord(lastWord: LastWord | undefined): void {
    this.#lastWord = lastWord;
  }

  /** Calls the last word, if there is one and it can be heard. Returns whether it did. */
  sayLastWord(reason: "idle" | "stop"): boolean {
    const lastWord = this.#lastWord;
    if (lastWord === undefined || !this.life.canSend) return false;
    this.#lastWord = undefined;
    this.runtime.guard(() => lastWord(reason), this.source);
    return true;
  }

  /** Delivers all that can be delivered, writes the answers, and reads on. */
  pump(): void {
    const { reader, life } = this;
    if (reader.delivering) return;
    if (reader.deliver()) this.timeouts.noteFrame(this.outbound);
    this.flushAnswers();
    const { length } = this.input;
    if (life.state === "draining") {
      if (reader.starved || length === 0) this.close("reset");
      else this.timeouts.begin(DRAIN_PATIENCE, () => this.close("reset"));
    }
    if (life.state !== "open") return;
    if (reader.starved && length > this.settings.maxInbound) {
      const error = new RangeError(
        `Cannot read a frame: maxInbound is ${this.settings.maxInbound} bytes, received more`,
      );
      this.closeAfterWriting("overflow", error);
      this.close("overflow", error);
    } else if (this.exhausted) this.#closeIfDone();
    else if (!reader.blocked) this.readMore();
  }

  /** Sends the end after the output, and goes on reading. */
  closeWrite(): void {
    this.life.halfClose();
    // Later, so that a hook never runs inside this call.
    queueMicrotask(() => this.proceed());
  }

  closeAfterWriting(reason: CloseReason, error?: unknown): void {
    const { life } = this;
    if (life.state === "draining") return this.close(reason);
    if (life.reason !== undefined) return;
    life.endFor(reason, error);
    if (life.state === "open") life.moveTo("closing");
    this.proceed();
  }

  /** Finishes the work in hand, takes no more, and closes. */
  stop(reason: CloseReason = "stop"): void {
    this.life.stop();
    // A client that is still dialling, with nothing to say, has no work in hand.
    const idle = this.outbound === 0 && !this.writing && !this.reader.busy;
    if (this.life.state === "opening" && idle) this.close(reason);
    else this.pump();
  }

  /** Ends it for an error in user code. Earlier answers are still written. */
  fail(error: unknown): void {
    if (!this.failByTask(error)) this.runtime.report(error, this.source);
  }

  /** The same, without the report. Returns whether the error is only the client's fault. */
  failByTask(error: unknown): boolean {
    const refused = this.reader.refused(error);
    const known = error !== undefined && error === this.life.error;
    if (this.life.state === "opening") this.close("error", error);
    else this.closeAfterWriting(refused ? "protocol" : "error", error);
    return this.accepted && (refused || known);
  }

  close(reason: CloseReason, error?: unknown): void {
    const { life } = this;
    if (life.state === "closed") return;
    // Once all is written, a later mishap does not change how it ended.
    const delivered = life.reason !== undefined && life.state !== "opening" &&
      this.outbound === 0;
    if (!delivered) life.endFor(reason, error);
    life.moveTo("closed");
    const released = this.release();
    this.#abort?.abort(life.error);
    const tell = () => this.tellClosed();
    Promise.resolve(released).then(tell, tell);
    this.pump();
  }

  expire(now: number): number {
    return this.life.state === "closed" ? Infinity : this.timeouts.expire(now);
  }

  /** Takes whatever step is now possible: towards the close, or with the input. */
  protected proceed(): void {
    if (!this.life.canSend) this.finishOutput();
    this.pump();
  }

  /** From now on, `opened` waits for the next transport. */
  protected expectOpening(): void {
    if (this.#hasOpened) this.#opened = undefined;
    this.#hasOpened = false;
  }

  protected markOpen(): void {
    this.life.moveTo(this.life.reason === undefined ? "open" : "closing");
    this.#hasOpened = true;
    this.#opened?.resolve();
    this.#handler?.opened();
  }

  /** Closes for a failed read or write, once the receiver has had what was read. */
  protected reset(error: unknown): void {
    const { life } = this;
    const owed = this.reader.receiver && this.input.length > 0;
    if (life.state !== "open" || !owed) return this.close("reset", error);
    life.endFor("reset", error);
    life.moveTo("draining");
    this.release();
    this.#abort?.abort(error);
    this.pump();
  }

  protected tellClosed(): void {
    const { runtime } = this;
    const reason = this.life.reason!;
    runtime.delete(this, reason);
    this.#closed?.resolve(reason);
    this.#failToOpen();
    runtime.track(
      runtime.guard(() => this.#handler?.closed(reason), this.source),
    );
  }

  #failToOpen(): void {
    const { error, reason } = this.life;
    this.#opened?.reject(
      error ??
        new Deno.errors.ConnectionAborted(
          `Cannot open the connection: it closed with "${reason}"`,
        ),
    );
  }

  /** After the last input, closes if nobody has anything left to do. */
  #closeIfDone(): void {
    const { reader, input, life: { stopping } } = this;
    const unread = reader.receiver
      ? !reader.starved
      : !reader.claimed && input.length > 0 && !stopping;
    if (reader.inUse || unread) return;
    if (input.ended && !this.#endTold) {
      this.#endTold = true;
      reader.call(() => {
        const keep = (result: unknown) =>
          void (this.#keptOpen = result === true);
        const result = this.#handler?.ended();
        return this.runtime.awaits(result) ? result.then(keep) : keep(result);
      });
    }
    const kept = this.#keptOpen;
    if (reader.held || kept && !stopping && !this.life.halfClosed) return;
    const stopped = stopping && (kept || !input.ended);
    if (stopped) this.sayLastWord("stop");
    this.closeAfterWriting(stopped ? "stop" : "peer");
  }
}
