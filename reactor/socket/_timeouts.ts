import type { CloseReason } from "../close_reason.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { Status } from "./_lifecycle.ts";
import type { SocketSettings } from "./_settings.ts";

/** How long an idle connection has for its last output. Its peer may well be gone. */
const FAREWELL = 1000;

/** What timeouts need of their socket. */
export interface Timed {
  readonly runtime: Runtime;
  readonly settings: SocketSettings;
  readonly status: Status;
  /** Whether a write waits for the peer. */
  readonly writing: boolean;
  /** Whether input has piled up with nobody at work on it. */
  readonly neglected: boolean;
  /** Whether it is the peer's turn to send a frame. */
  readonly expecting: boolean;
  sayLastWord(reason: "idle"): boolean;
  close(reason: CloseReason, error?: unknown): void;
  closeAfterWriting(reason: CloseReason, error: unknown): void;
}

/** A wait with a limit: for a connect, a handshake, or the peer's end. */
interface Phase {
  deadline: number;
  /** Also ends after this long without a read. */
  silence: number;
  expire(): void;
}

export function timedOut(act: string, limit: number): Error {
  return new Deno.errors.TimedOut(`Cannot ${act}: timed out after ${limit} ms`);
}

/** The deadlines of one socket, in monotonic time. */
export class Timeouts {
  readonly #socket: Timed;
  #readAt: number;
  #writeAt: number;
  #phase: Phase | undefined;
  /** Unset while it is the one in the settings. */
  #inactivity: number | undefined;
  #frameLimit: number | undefined;
  /** When the wait for the next frame began. */
  #frameAt = 0;
  /** How much of the answers before that wait has yet to be written. */
  #answering = 0;
  #cutAt = Infinity;

  constructor(socket: Timed) {
    this.#socket = socket;
    this.#readAt = this.#writeAt = socket.runtime.tick.now;
    socket.runtime.sweep.watch(this.#readAt + this.inactivity);
  }

  get writeAt(): number {
    return this.#writeAt;
  }

  /** Whether the answers to the last frames are still being written. */
  get answering(): boolean {
    return this.#answering > 0;
  }

  get inactivity(): number {
    return this.#inactivity ?? this.#socket.settings.commInactivityTimeout;
  }

  get frameLimit(): number {
    return this.#frameLimit ?? Infinity;
  }

  limitInactivity(limit: number): void {
    this.#inactivity = limit;
    this.#readAt = this.#watch(limit);
  }

  limitFrames(limit: number): void {
    this.#frameLimit = limit;
    this.#frameAt = this.#watch(limit);
  }

  noteRead(): void {
    this.#readAt = this.#socket.runtime.tick.beganAt;
  }

  /** The wait for a frame begins, once the peer has read `outbound` bytes of answers. */
  noteFrame(outbound: number): void {
    if (this.#frameLimit === undefined) return;
    this.#frameAt = this.#socket.runtime.tick.beganAt;
    this.#answering = outbound;
  }

  noteWrite(): void {
    this.#writeAt = this.#watch(this.#socket.settings.writeTimeout);
    if (this.#answering > 0) this.#frameAt = this.#writeAt;
  }

  noteWritten(count: number): void {
    this.#answering = Math.max(this.#answering - count, 0);
  }

  /** Replaces the current phase. */
  begin(limit: number, expire: () => void, silence = Infinity): void {
    const now = this.#readAt = this.#watch(Math.min(limit, silence));
    this.#phase = { deadline: now + limit, silence, expire };
  }

  /** Begins a phase that closes the socket for `reason` if it takes too long. */
  limit(act: string, limit: number, reason: CloseReason): void {
    this.begin(limit, () => this.#socket.close(reason, timedOut(act, limit)));
  }

  end(): void {
    this.#phase = undefined;
    this.#readAt = this.#frameAt = this.#watch(this.inactivity);
  }

  /** Acts on a deadline that has passed, or returns the next one. */
  expire(now: number): number {
    const socket = this.#socket;
    const phase = this.#phase;
    const { writeTimeout } = socket.settings;
    const { state } = socket.status;
    const phaseEnd = phase
      ? Math.min(phase.deadline, this.#readAt + phase.silence)
      : Infinity;
    const stall = socket.writing ? this.#writeAt + writeTimeout : Infinity;
    const activeAt = Math.max(this.#readAt, this.#writeAt);
    const open = (state === "open" || state === "closing") &&
      this.#cutAt === Infinity;
    const idle = open ? activeAt + this.inactivity : Infinity;
    const neglect = socket.neglected ? activeAt + writeTimeout : Infinity;
    const next = Math.min(phaseEnd, stall, idle, neglect, this.#cutAt);
    if (now < next) return Math.min(next, this.#expireFrame(now));
    if (next === phaseEnd) phase!.expire();
    else if (next === this.#cutAt) socket.close("idle");
    else if (next === stall) {
      socket.close("stalled", timedOut("write to the peer", writeTimeout));
    } else if (next === idle) {
      const error = timedOut("keep an idle connection", this.inactivity);
      if (socket.sayLastWord("idle")) return this.#closeIdle(now, error);
      socket.close("idle", error);
    } else {
      const act = "keep input that nothing reads";
      socket.close("stalled", timedOut(act, writeTimeout));
    }
    return Infinity;
  }

  #expireFrame(now: number): number {
    const limit = this.frameLimit;
    if (!this.#socket.expecting) this.#frameAt = Math.ceil(now);
    if (now < this.#frameAt + limit) return this.#frameAt + limit;
    this.#socket.sayLastWord("idle");
    return this.#closeIdle(
      now,
      timedOut("wait for the peer's next frame", limit),
    );
  }

  #closeIdle(now: number, error: Error): number {
    this.#socket.closeAfterWriting("idle", error);
    return this.#cutAt = now + FAREWELL;
  }

  /** Makes sure of a sweep within `limit`, and returns the time. */
  #watch(limit: number): number {
    const { tick, sweep } = this.#socket.runtime;
    const { now } = tick;
    sweep.watch(now + limit);
    return now;
  }
}
