import { checkCount } from "../../internal/validate.ts";
import type { Clock } from "../../signal/clock.ts";
import { type Operation, revive, toRequest } from "./_job.ts";
import { Thread } from "./_thread.ts";
import type { Reply, Request } from "./_thread_main.ts";
import type { DeferOptions, ThreadPoolOptions } from "./options.ts";

// How long work waits when every place is held by a thread that may be stuck.
const STUCK_TIMEOUT = 5000;

interface Job {
  message: { request: Request; transfer: ArrayBuffer[] };
  resolve(value: unknown): void;
  reject(error: unknown): void;
  thread?: Thread;
  cancelTimer?: () => void;
  unlisten?: () => void;
}

/** Runs work on threads, which start when they are first needed. */
export class ThreadPool {
  readonly #size: number;
  readonly #maxQueued: number;
  readonly #maxStuck: number;
  readonly #clock: Clock;
  readonly #onError: ((error: unknown) => void) | undefined;
  /** A set keeps the order, and lets an aborted job leave from the middle. */
  readonly #waiting = new Set<Job>();
  readonly #running = new Map<Thread, Job>();
  readonly #resting = new Set<Thread>();
  /** Threads whose work was given up, until they show that it has stopped. */
  readonly #abandoned = new Set<Thread>();
  #idle: PromiseWithResolvers<void> | undefined;
  #cancelStuckTimer: (() => void) | undefined;
  #closed: Promise<void> | undefined;

  /** `onError` hears of an error that work left behind, as in a timer. */
  constructor(
    options: ThreadPoolOptions,
    clock: Clock,
    onError?: (error: unknown) => void,
  ) {
    const { size = navigator.hardwareConcurrency } = options;
    const { maxQueued = 10_000, maxStuck = 4 } = options;
    const act = "create the thread pool";
    this.#size = checkCount(act, "size", size);
    this.#maxQueued = checkCount(act, "maxQueued", maxQueued, 0);
    this.#maxStuck = checkCount(act, "maxStuck", maxStuck, 0);
    this.#clock = clock;
    this.#onError = onError;
  }

  run(operation: Operation, options: DeferOptions): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const { signal, transfer = [] } = options;
      const request = toRequest(operation, options);
      signal?.throwIfAborted();
      if (this.#closed) throw stoppedError();
      const message = { request, transfer: [...transfer] };
      const job: Job = { message, resolve, reject };
      if (this.#running.size >= this.#places) {
        if (this.#waiting.size >= this.#maxQueued) {
          throw new RangeError(
            `Cannot defer: the queue is full (maxQueued is ${this.#maxQueued})`,
          );
        }
        // The arguments count as they are now, however long the job waits.
        job.message = structuredClone(message, { transfer: message.transfer });
      }
      if (signal) {
        const abort = (): void => this.#giveUp(job, signal.reason);
        signal.addEventListener("abort", abort);
        job.unlisten = () => signal.removeEventListener("abort", abort);
      }
      this.#waiting.add(job);
      this.#dispatch();
    });
  }

  /** Resolves when no work is queued or running. */
  idle(): Promise<void> {
    if (this.#waiting.size + this.#running.size === 0) return Promise.resolve();
    return (this.#idle ??= Promise.withResolvers()).promise;
  }

  /** Rejects what is left, and ends the threads. */
  close(): Promise<void> {
    if (this.#closed) return this.#closed;
    const threads = [
      ...this.#running.keys(),
      ...this.#resting,
      ...this.#abandoned,
    ];
    for (const job of [...this.#running.values(), ...this.#waiting]) {
      this.#remove(job).reject(stoppedError());
    }
    this.#resting.clear();
    this.#abandoned.clear();
    this.#dispatch();
    return this.#closed = Promise.all(threads.map((thread) => thread.end()))
      .then(() => {});
  }

  get #places(): number {
    return this.#size - Math.max(this.#abandoned.size - this.#maxStuck, 0);
  }

  /** Follows every change: starts what can start, and wakes who waits. */
  #dispatch(): void {
    for (const job of this.#waiting) {
      if (this.#running.size >= this.#places) break;
      this.#start(job);
    }
    if (this.#waiting.size > 0 && this.#places <= 0) {
      this.#cancelStuckTimer ??= this.#clock.setTimer(
        STUCK_TIMEOUT,
        () => this.#rejectWaiting(),
      );
    } else {
      this.#cancelStuckTimer?.();
      this.#cancelStuckTimer = undefined;
    }
    if (this.#waiting.size + this.#running.size === 0) {
      this.#idle?.resolve();
      this.#idle = undefined;
    }
  }

  #start(job: Job): void {
    try {
      const [thread = this.#spawn()] = this.#resting;
      thread.start(job.message.request, job.message.transfer);
      this.#resting.delete(thread);
      this.#waiting.delete(job);
      this.#running.set(thread, job);
      job.thread = thread;
      if (thread.ready) this.#startTimer(job);
    } catch (error) {
      this.#remove(job).reject(error);
    }
  }

  #spawn(): Thread {
    const thread: Thread = new Thread((event) => {
      this.#hear(thread, event);
      this.#dispatch();
    });
    this.#rest(thread);
    return thread;
  }

  #rest(thread: Thread): void {
    thread.rest();
    this.#resting.add(thread);
  }

  /**
   * A thread's start is not counted. If it were, a short timeout would end each
   * new thread before its first job.
   */
  #startTimer(job: Job): void {
    const { timeout } = job.message.request;
    if (timeout === Infinity) return;
    job.cancelTimer = this.#clock.setTimer(timeout, () => this.#timeOut(job));
  }

  #hear(thread: Thread, event: Reply): void {
    const job = this.#running.get(thread);
    if (event.type === "died" || event.type === "free") {
      this.#abandoned.delete(thread);
      const rested = this.#resting.delete(thread);
      thread.end();
      if (event.type === "free") return;
      if (job) this.#remove(job).reject(revive(event.thrown));
      else if (rested) this.#onError?.(revive(event.thrown));
    } else if (job === undefined) {
      return;
    } else if (event.type === "ready") {
      this.#startTimer(job);
    } else if (event.type === "timeout") {
      this.#timeOut(job);
    } else {
      this.#remove(job);
      this.#rest(thread);
      if (event.type === "value") job.resolve(event.value);
      else job.reject(revive(event.thrown));
    }
  }

  #timeOut(job: Job): void {
    this.#giveUp(
      job,
      new DOMException(
        `Deferred work took longer than ${job.message.request.timeout} ms`,
        "TimeoutError",
      ),
    );
  }

  /** Its thread is not used again: the work may have left anything behind. */
  #giveUp(job: Job, error: unknown): void {
    this.#remove(job).reject(error);
    if (job.thread) {
      this.#abandoned.add(job.thread);
      job.thread.rest();
      job.thread.ping();
    }
    this.#dispatch();
  }

  #rejectWaiting(): void {
    for (const job of this.#waiting) {
      this.#remove(job).reject(
        new Error(
          `Cannot defer: all ${this.#abandoned.size} threads are stuck in work that could not be stopped`,
        ),
      );
    }
    this.#dispatch();
  }

  #remove(job: Job): Job {
    job.cancelTimer?.();
    job.unlisten?.();
    this.#waiting.delete(job);
    if (job.thread) this.#running.delete(job.thread);
    return job;
  }
}

function stoppedError(): DOMException {
  return new DOMException(
    "Cannot finish deferred work: the reactor has stopped",
    "AbortError",
  );
}
