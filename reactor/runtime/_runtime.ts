import {
  MANY_CONNECTIONS,
  prepareForExhaustion,
} from "../../internal/descriptor_exhaustion.ts";
import type { Clock } from "../../signal/clock.ts";
import type { CloseReason } from "../close_reason.ts";
import { BufferPool } from "../framers/_buffer_pool.ts";
import { Tick } from "./_tick.ts";
import { type Expiring, Sweep } from "./_timeout_sweep.ts";

/** What a scope needs of a connection. */
export interface Member extends Expiring {
  readonly accepted: boolean;
  readonly closed: Promise<CloseReason>;
  stop(): void;
  close(reason: CloseReason): void;
}

/** A spawned task, as the connections that it pulls from see it. */
export interface Task {
  /** From the same sequence as the connections' ids, so it tells which came first. */
  readonly id: number;
  /** Resolves when nothing need wait for the task any more. */
  readonly done: Promise<void>;
  /** Resolves `done` before the task's end. */
  release(): void;
  /** The connections that end if the task throws. */
  readonly claimed: Set<
    { hooks: { source?: unknown }; failByTask(error: unknown): boolean }
  >;
}

/** What the connections of one reactor share. */
export class Scope {
  readonly clock: Clock;
  readonly pool: BufferPool = new BufferPool();
  readonly members: Set<Member> = new Set();
  readonly sweep: Sweep;
  readonly tick: Tick;
  /** Tells the error handler. `source` is the connection at fault, if any. */
  readonly report: (error: unknown, source?: unknown) => void;
  /** Work that a stop waits for. */
  readonly pending: Set<Promise<unknown>> = new Set();
  currentTask: () => Task | undefined = () => undefined;
  /** The promises that only a stop settles, so a stop must not wait for them. */
  readonly stops: WeakSet<object> = new WeakSet();
  stopping = false;
  lastId = 0;
  total = 0;
  bytesRead = 0;
  bytesWritten = 0;
  readonly closes: Partial<Record<CloseReason, number>> = {};

  constructor(clock: Clock, report: Scope["report"]) {
    this.clock = clock;
    this.report = report;
    this.tick = new Tick(clock);
    this.sweep = new Sweep(clock, this.members);
  }

  add(member: Member): number {
    this.members.add(member);
    if (this.members.size === MANY_CONNECTIONS) prepareForExhaustion();
    this.total++;
    return ++this.lastId;
  }

  delete(member: Member, reason: CloseReason): void {
    this.members.delete(member);
    this.closes[reason] = (this.closes[reason] ?? 0) + 1;
    if (this.members.size === 0) this.sweep.cancel();
  }

  /** Whether `value` is a promise that its caller should wait for. */
  awaits(value: unknown): value is PromiseLike<unknown> {
    return typeof (value as PromiseLike<unknown> | undefined)?.then ===
        "function" &&
      !this.stops.has(value as object);
  }

  /** Calls user code, reports a throw or a rejection, and never rejects. */
  async guard(callback: () => unknown, source?: unknown): Promise<void> {
    try {
      const result = callback();
      if (this.awaits(result)) await result;
    } catch (error) {
      this.report(error, source);
    }
  }

  /** Makes a stop wait for `work`, within its grace period. */
  track(work: Promise<unknown>): void {
    const forget = () => this.pending.delete(work);
    this.pending.add(work);
    work.then(forget, forget);
  }
}
