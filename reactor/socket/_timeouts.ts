import type { CloseReason } from "../close_reason.ts";
import type { LinkCore } from "./_lifecycle.ts";
import type { Expiring } from "../runtime/_timeout_sweep.ts";

/** A wait with a limit: for a connect, a handshake, or the peer's end. */
interface Phase {
  deadline: number;
  /** Also ends after this long without a read. */
  silence: number;
  expire(): void;
}

/** The deadlines of one connection, in monotonic time. */
export class Timeouts {
  readAt: number;
  writeAt: number;
  /** Deadlines that a protocol adds. */
  protocol: Expiring | undefined;
  /** Unset while it is the one in the settings. */
  #inactivity: number | undefined;
  #link: LinkCore;
  #phase: Phase | undefined;

  constructor(link: LinkCore) {
    this.#link = link;
    this.readAt = this.writeAt = link.scope.tick.now;
    link.scope.sweep.watch(this.readAt + this.inactivity);
  }

  get inactivity(): number {
    return this.#inactivity ?? this.#link.settings.commInactivityTimeout;
  }

  set inactivity(limit: number) {
    this.#inactivity = limit;
    this.readAt = this.#link.scope.tick.now;
    this.#link.scope.sweep.watch(this.readAt + limit);
  }

  noteWrite(): void {
    const { scope, settings } = this.#link;
    this.writeAt = scope.tick.now;
    scope.sweep.watch(this.writeAt + settings.writeTimeout);
  }

  /** Replaces the current phase. */
  begin(limit: number, expire: () => void, silence = Infinity): void {
    const { scope } = this.#link;
    const now = this.readAt = scope.tick.now;
    this.#phase = { deadline: now + limit, silence, expire };
    scope.sweep.watch(now + Math.min(limit, silence));
  }

  /** Begins a phase that closes the connection for `reason` if it takes too long. */
  limit(act: string, limit: number, reason: CloseReason): void {
    this.begin(limit, () => this.#timeOut(reason, act, limit));
  }

  end(): void {
    this.#phase = undefined;
    this.readAt = this.#link.scope.tick.now;
    this.#link.scope.sweep.watch(this.readAt + this.inactivity);
  }

  /** Acts on a deadline that has passed, or returns the next one. */
  expire(now: number): number {
    const link = this.#link;
    const phase = this.#phase;
    const { writeTimeout } = link.settings;
    const phaseEnd = phase
      ? Math.min(phase.deadline, this.readAt + phase.silence)
      : Infinity;
    const stall = link.wire.writing ? this.writeAt + writeTimeout : Infinity;
    const activeAt = Math.max(this.readAt, this.writeAt);
    const open = link.state === "open" || link.state === "closing";
    const idle = open ? activeAt + this.inactivity : Infinity;
    const neglect = link.intake.neglected ? activeAt + writeTimeout : Infinity;
    const next = Math.min(phaseEnd, stall, idle, neglect);
    if (now < next) return Math.min(next, this.protocol?.expire(now) ?? next);
    if (next === phaseEnd) phase!.expire();
    else if (next === stall) {
      this.#timeOut("stalled", "write to the peer", writeTimeout);
    } else if (next === idle) {
      this.#timeOut("idle", "keep an idle connection", this.inactivity);
    } else {
      this.#timeOut("stalled", "keep input that nothing reads", writeTimeout);
    }
    return Infinity;
  }

  #timeOut(reason: CloseReason, act: string, limit: number): void {
    this.#link.close(
      reason,
      new Deno.errors.TimedOut(`Cannot ${act}: timed out after ${limit} ms`),
    );
  }
}
