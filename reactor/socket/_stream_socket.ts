import type { Address } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import type {
  BuiltinTransport,
  Opener,
  Upgrade,
} from "../transports/_types.ts";
import { notData, overflow } from "./_errors.ts";
import { Handover, lingers } from "./_detached_stream.ts";
import { Intake } from "./_frame_reader.ts";
import { lingerSilence, MAX_LINGER } from "./_linger.ts";
import type { LinkCore, LinkHooks } from "./_lifecycle.ts";
import type { Member, Scope } from "../runtime/_runtime.ts";
import type { LinkSettings } from "./_settings.ts";
import { Timeouts } from "./_timeouts.ts";
import { Wire, type WireOwner } from "./_buffered_stream.ts";

const NO_HOOKS: LinkHooks = {};

/**
 * The life of one connection: opening, open, closing (the output is being
 * written), lingering (it waits for the peer's end), closed.
 */
export class Link implements LinkCore, WireOwner, Member {
  readonly scope: Scope;
  readonly settings: LinkSettings;
  readonly id: number;
  readonly intake: Intake;
  readonly timeouts: Timeouts;
  wire: Wire;
  hooks: LinkHooks = NO_HOOKS;
  state: LinkCore["state"] = "opening";
  /** Set from the moment that the link begins to close. */
  reason: CloseReason | undefined;
  error: unknown;
  /** The newest transport. It stays after the close, for its addresses and status. */
  transport: BuiltinTransport | undefined;
  /** The real ends, where a proxy has told them. */
  proxied: { peer: Address; local: Address } | undefined;
  /** The transport that TLS runs over. */
  plain: Handover | undefined;
  /** The server's list of its links. */
  roster: { delete(link: Link): unknown } | undefined;
  /** Whether the newest transport has opened. */
  hasOpened = false;
  datagrams = false;
  stopping = false;
  keptOpen = false;
  halfClosed = false;
  flushQueued = false;
  #written = 0;
  #sentEnd: Promise<void> | undefined;
  #awaitingEnd = false;
  #opening: Promise<void> | undefined;
  #abort: AbortController | undefined;
  #drain: PromiseWithResolvers<void> | undefined;
  #closed: PromiseWithResolvers<CloseReason> | undefined;

  constructor(scope: Scope, settings: LinkSettings) {
    this.scope = scope;
    this.settings = settings;
    this.wire = new Wire(this, scope.pool);
    this.id = scope.add(this);
    this.intake = new Intake(this);
    this.timeouts = new Timeouts(this);
  }

  /** Resolves after the `closed` hook has been called. */
  get closed(): Promise<CloseReason> {
    if (!this.scope.members.has(this)) return Promise.resolve(this.reason!);
    return (this.#closed ??= Promise.withResolvers()).promise;
  }

  /** Aborts when the link has closed. */
  get signal(): AbortSignal {
    this.#abort ??= new AbortController();
    if (this.state === "closed") this.#abort.abort(this.error);
    return this.#abort.signal;
  }

  get accepted(): boolean {
    return this.settings.accepted;
  }

  get backedUp(): boolean {
    return this.wire.outbound >= this.settings.highWaterMark;
  }

  get writable(): boolean {
    return this.reason === undefined && !this.halfClosed;
  }

  /** Takes a transport that is open already. Nothing is read until a pump. */
  adopt(transport: BuiltinTransport): void {
    this.wire.start(this.transport = transport);
    this.state = "open";
    this.hasOpened = true;
  }

  /** Opens a transport. Sends are queued meanwhile, and a failure closes for `failure`. */
  open(opener: Opener, failure: CloseReason): void {
    const { wire } = this;
    this.state = "opening";
    this.hasOpened = false;
    this.#opening = opener(this.signal).then((transport) => {
      wire.start(transport);
      if (this.state === "closed") return;
      this.transport = transport;
      wire.flush();
      // TLS was asked for meanwhile, and the link is open only after that.
      if (wire !== this.wire) return;
      this.timeouts.end();
      this.state = this.reason === undefined ? "open" : "closing";
      this.hasOpened = true;
      this.hooks.opened?.();
      this.#proceed();
    }, (error) => this.close(failure, error));
  }

  /** Starts TLS. Output so far leaves in the clear, and unread input goes to the handshake. */
  upgrade({ handshake, timeout }: Upgrade): void {
    const before = this.#opening;
    const plain = this.plain = this.#handOver();
    this.open(async (signal) => {
      await before;
      signal.throwIfAborted();
      this.timeouts.limit("finish the TLS handshake", timeout, "tls");
      return await handshake(plain, signal);
    }, "tls");
  }

  detach(): Handover {
    const conn = this.#handOver();
    this.plain = undefined;
    if (this.halfClosed && !this.#sentEnd) conn.closeWrite().catch(() => {});
    this.close("detach");
    return conn;
  }

  send(data: string | Uint8Array): boolean {
    if (typeof data !== "string" && !(data instanceof Uint8Array)) {
      throw notData(data);
    }
    if (!this.writable) return false;
    const { wire, settings } = this;
    if (wire.outbound > settings.maxOutbound) {
      this.close("overflow", overflow(settings.maxOutbound, wire.outbound));
      return false;
    }
    wire.send(data);
    if (!this.intake.pumping) this.flushSoon();
    return wire.outbound < settings.highWaterMark;
  }

  /** A shortcut for a short line of printable ASCII. Returns false if it needs `send`. */
  sendPlainLine(text: string, end: string): boolean {
    if (
      !this.writable || this.backedUp || !this.wire.sendPlainLine(text, end)
    ) return false;
    if (!this.intake.pumping) this.flushSoon();
    return true;
  }

  flush(): void {
    this.wire.flush();
  }

  flushSoon(): void {
    if (!this.flushQueued && this.wire.outbound > 0) {
      this.scope.tick.flushNextTurn(this);
    }
  }

  /** Resolves when the output is no longer backed up, or never will be sent. */
  drain(): Promise<void> {
    if (!this.backedUp) return Promise.resolve();
    return (this.#drain ??= Promise.withResolvers()).promise;
  }

  /** Sends the end after the output, and goes on reading. */
  closeWrite(): void {
    this.halfClosed = true;
    // Later, so that a hook never runs inside this call.
    queueMicrotask(() => this.#proceed());
  }

  closeAfterWriting(reason: CloseReason, error?: unknown): void {
    if (this.reason !== undefined) return;
    this.reason = reason;
    this.error = error;
    if (this.state === "open") this.state = "closing";
    this.#proceed();
  }

  /** Finishes the work in hand, takes no more, and closes. */
  stop(reason: CloseReason = "stop"): void {
    this.stopping = true;
    // A client that is still dialling, with nothing to say, has no work in hand.
    const silent = this.wire.outbound === 0 && !this.datagrams;
    if (this.state === "opening" && silent && !this.intake.busy) {
      this.close(reason);
    } else this.intake.pump();
  }

  /** Ends the link for an error in user code. Earlier answers are still written. */
  fail(error: unknown): void {
    // One socket serves every sender of datagrams, so it outlives a bad one.
    if (!this.datagrams && this.failByTask(error)) return;
    this.scope.report(error, this.hooks.source);
  }

  /** The same, without the report. Returns whether the error is only the client's fault. */
  failByTask(error: unknown): boolean {
    const refused = error !== undefined && error === this.intake.refusal;
    const known = error !== undefined && error === this.error;
    if (this.state === "opening") this.close("error", error);
    else this.closeAfterWriting(refused ? "protocol" : "error", error);
    return this.accepted && (refused || known);
  }

  close(reason: CloseReason, error?: unknown): void {
    if (this.state === "closed") return;
    // Once all is written, a later mishap does not change how the link ended.
    const delivered = this.reason !== undefined && this.state !== "opening" &&
      this.wire.outbound === 0;
    if (!delivered && this.error === undefined) {
      this.reason = reason;
      this.error = error;
    }
    this.state = "closed";
    this.wire.close();
    this.plain?.close();
    this.#abort?.abort(this.error);
    this.#drain?.resolve();
    const unbind = () => {
      const reason = this.reason!;
      this.scope.delete(this, reason);
      this.roster?.delete(this);
      this.#closed?.resolve(reason);
      this.scope.track(
        this.scope.guard(() => this.hooks.closed?.(reason), this.hooks.source),
      );
    };
    Promise.resolve(reason === "detach" ? undefined : this.transport?.released)
      .then(unbind, unbind);
    this.intake.pump();
  }

  expire(now: number): number {
    return this.state === "closed" ? Infinity : this.timeouts.expire(now);
  }

  onRead(count: number): void {
    this.scope.bytesRead += count;
    this.timeouts.readAt = this.scope.tick.beganAt;
    if (this.state === "open") this.intake.pump();
    else this.#proceed();
  }

  onWriting(): void {
    this.timeouts.noteWrite();
  }

  onWritten(count: number): void {
    this.scope.bytesWritten += count;
    this.#written += count;
    if (this.backedUp) return;
    this.#drain?.resolve();
    this.#drain = undefined;
    const wasBackedUp =
      this.wire.outbound + count >= this.settings.highWaterMark;
    if (wasBackedUp || !this.writable) this.#proceed();
  }

  onFailure(error: unknown): void {
    this.close("reset", error);
  }

  #handOver(): Handover {
    const old = this.wire;
    this.wire = new Wire(this, this.scope.pool);
    this.#drain?.resolve();
    this.#drain = undefined;
    return new Handover(old);
  }

  /** Takes whatever step is now possible: towards the close, or with the input. */
  #proceed(): void {
    const { wire } = this;
    const { transport, input } = wire;
    if (transport !== undefined && !this.writable) {
      wire.flush();
      if (wire.outbound === 0) this.#sendEnd(transport);
      if (this.state === "lingering" && input.ended) this.close(this.reason!);
      else if (this.reason !== undefined && !input.ended) {
        // A peer that is blocked in a write would never read our output.
        input.skip(input.length);
        wire.read();
      }
    }
    this.intake.pump();
  }

  #sendEnd(transport: BuiltinTransport): void {
    this.#sentEnd ??= Promise.try(() => transport.closeWrite()).catch(
      (error) => {
        if (this.reason !== undefined) this.onFailure(error);
      },
    );
    if (this.state !== "closing" || this.#awaitingEnd) return;
    this.#awaitingEnd = true;
    this.timeouts.limit(
      "write to the peer",
      this.settings.writeTimeout,
      "stalled",
    );
    this.#sentEnd.then(() => {
      if (this.state === "closed") return;
      this.state = "lingering";
      const close = () => this.close(this.reason!);
      if (this.wire.input.ended || !lingers(transport)) return close();
      const sinceWrite = this.scope.clock.monotonic() - this.timeouts.writeAt;
      const patient = transport.pid !== undefined && this.reason !== "stop";
      this.timeouts.begin(
        MAX_LINGER,
        close,
        lingerSilence(this.#written, sinceWrite, patient),
      );
    });
  }
}
