import type { AsyncLocalStorage } from "node:async_hooks";
import {
  MANY_CONNECTIONS,
  prepareForExhaustion,
} from "../../internal/descriptor_exhaustion.ts";
import type { Clock } from "../../signal/clock.ts";
import type { CloseReason } from "../close_reason.ts";
import { BufferPool } from "../framers/_buffer_pool.ts";
import type { ReactorStats } from "../stats.ts";
import { Task } from "./_task.ts";
import { Tick } from "./_tick.ts";
import { type Expiring, Sweep } from "./_timeout_sweep.ts";

/** What a stop asks to finish, and cuts if it does not. */
export interface Stoppable {
  readonly closed: Promise<unknown>;
  stop(): void;
  close(reason: CloseReason): void;
}

/** What a runtime needs of a socket. */
export interface Member extends Expiring, Stoppable {
  readonly accepted: boolean;
}

/** What the sockets and tasks of one reactor share. */
export class Runtime {
  readonly clock: Clock;
  readonly pool: BufferPool = new BufferPool();
  readonly sweep: Sweep;
  readonly tick: Tick;
  /** Tells the error handler. `source` is the connection at fault, if any. */
  readonly report: (error: unknown, source?: unknown) => void;
  /** They stop ahead of their sockets, which do not know that a reply is due. */
  readonly clients: Set<Stoppable> = new Set();
  readonly #members = new Set<Member>();
  readonly #pending = new Set<Promise<unknown>>();
  readonly #stops = new WeakSet<object>();
  readonly #closes: ReactorStats["closes"] = {};
  #tasks: AsyncLocalStorage<Task> | undefined;
  #stopping = false;
  #lastId = 0;
  #total = 0;
  #refused = 0;
  #bytesRead = 0;
  #bytesWritten = 0;
  #droppedDatagrams = 0;

  constructor(clock: Clock, report: Runtime["report"]) {
    this.clock = clock;
    this.report = report;
    this.tick = new Tick(clock);
    this.sweep = new Sweep(clock, this.#members);
  }

  get members(): ReadonlySet<Member> {
    return this.#members;
  }

  /** Work that a stop waits for. */
  get pending(): ReadonlySet<Promise<unknown>> {
    return this.#pending;
  }

  get currentTask(): Task | undefined {
    return this.#tasks?.getStore();
  }

  get stopping(): boolean {
    return this.#stopping;
  }

  get stats(): ReactorStats {
    const droppedDatagrams = this.#droppedDatagrams;
    return {
      connections: this.#members.size,
      totalConnections: this.#total,
      ...this.#refused > 0 && { refusedConnections: this.#refused },
      bytesRead: this.#bytesRead,
      bytesWritten: this.#bytesWritten,
      closes: { ...this.#closes },
      ...droppedDatagrams > 0 && { droppedDatagrams },
    };
  }

  /** Returns the new member's id. */
  add(member: Member): number {
    this.#members.add(member);
    if (this.#members.size === MANY_CONNECTIONS) prepareForExhaustion();
    this.#total++;
    return ++this.#lastId;
  }

  delete(member: Member, reason: CloseReason): void {
    this.#members.delete(member);
    this.#closes[reason] = (this.#closes[reason] ?? 0) + 1;
    if (this.#members.size === 0) this.sweep.cancel();
  }

  countRefusal(): void {
    this.#refused++;
  }

  countRead(count: number): void {
    this.#bytesRead += count;
  }

  countWritten(count: number): void {
    this.#bytesWritten += count;
  }

  countDroppedDatagram(): void {
    this.#droppedDatagrams++;
  }

  beginStop(): void {
    this.#stopping = true;
  }

  /** Notes a promise that only a stop settles, so that a stop never waits for it. */
  addStop(stopped: Promise<void>): void {
    this.#stops.add(stopped);
  }

  /** Whether `value` is a promise that its caller should wait for. */
  awaits(value: unknown): value is PromiseLike<unknown> {
    return typeof (value as PromiseLike<unknown> | undefined)?.then ===
        "function" &&
      !(value instanceof Promise && this.#stops.has(value));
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
    const forget = () => this.#pending.delete(work);
    this.#pending.add(work);
    work.then(forget, forget);
  }

  /** Runs a task, which the sockets that it pulls from can see. It never rejects. */
  spawn(work: () => unknown): Promise<void> {
    // Loaded late: touching `process` costs a program 20 ms.
    this.#tasks ??=
      new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)<
        Task
      >();
    const task = new Task(++this.#lastId);
    this.track(task.done);
    return this.#tasks.run(task, () => task.run(work, this.report));
  }
}
