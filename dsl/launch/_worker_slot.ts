import { messageOf } from "../../internal/errors.ts";
import type { ListeningSocket } from "../../internal/listening_socket.ts";
import type { Logger } from "../../reactor/logger.ts";
import { systemClock } from "../../signal/clock.ts";
import type { WorkerProcess } from "./_worker_process.ts";

const FIRST_BACKOFF = 100;
const LONGEST_BACKOFF = 10_000;
/** A worker that has lived this long is replaced after the first backoff again. */
const HEALTHY = 10_000;
/** Before a longer wait, a slot gives up its sockets, so that new clients go to the others. */
const LONGEST_HOLD = 1000;

/** What a slot needs of its supervisor. */
export interface SlotOwner {
  logger: Logger;
  /** How long the replacement of a worker that ended may take to serve. */
  restartTimeout: number;
  /** The sockets for one slot. */
  acquire(): ListeningSocket[];
  release(sockets: ListeningSocket[]): void;
  spawn(sockets: ListeningSocket[]): WorkerProcess;
  /** Hears that the slot's workers keep ending. */
  onFailing(outcome: string): void;
}

/** The place of one worker. It keeps that filled, and its sockets open from one worker to the next. */
export class WorkerSlot {
  readonly #owner: SlotOwner;
  #sockets: ListeningSocket[] | undefined;
  #worker: WorkerProcess | undefined;
  /** The wait before the last restart, or 0 if the workers have done well since. */
  #backoff = 0;
  #cancelRestart: (() => void) | undefined;
  #replacing = false;
  #closed = false;

  constructor(owner: SlotOwner) {
    this.#owner = owner;
    this.#fill(this.#spawn());
  }

  /**
   * Starts a worker and, once it serves, puts it in the place of the old one,
   * which it returns. If that takes over `timeout` it throws, and changes nothing.
   */
  async replace(timeout: number): Promise<WorkerProcess | undefined> {
    const worker = this.#spawn();
    this.#replacing = true;
    const failure = await failureToStart(worker, timeout);
    this.#replacing = false;
    if (failure) {
      this.#releaseIfVacant();
      throw new Error(failure);
    }
    const old = this.#worker;
    this.#backoff = 0;
    this.#fill(worker);
    return old;
  }

  /** Starts no more workers, and lets go of the sockets. */
  close(): void {
    this.#closed = true;
    this.#cancelRestart?.();
    this.#release();
  }

  #spawn(): WorkerProcess {
    return this.#owner.spawn(this.#sockets ??= this.#owner.acquire());
  }

  #release(): void {
    if (this.#sockets) this.#owner.release(this.#sockets);
    this.#sockets = undefined;
  }

  #releaseIfVacant(): void {
    if (this.#worker || this.#replacing) return;
    if (this.#backoff > LONGEST_HOLD) this.#release();
  }

  #fill(worker: WorkerProcess, timeout = Infinity): void {
    this.#cancelRestart?.();
    this.#worker = worker;
    const since = systemClock.monotonic();
    failureToStart(worker, timeout).then(async (failure) => {
      const outcome = failure ?? await worker.ended;
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      if (!failure && systemClock.monotonic() - since >= HEALTHY) {
        this.#backoff = 0;
      }
      this.#restartLater(outcome);
    });
  }

  #restartLater(outcome: string): void {
    const backoff = this.#backoff = Math.min(
      this.#backoff * 2 || FIRST_BACKOFF,
      LONGEST_BACKOFF,
    );
    this.#releaseIfVacant();
    if (backoff > LONGEST_HOLD) this.#owner.onFailing(outcome);
    if (this.#closed) return;
    this.#owner.logger.error(`${outcome}; starting another in ${backoff} ms`);
    this.#cancelRestart = systemClock.setTimer(backoff, () => {
      try {
        this.#fill(this.#spawn(), this.#owner.restartTimeout);
      } catch (error) {
        this.#restartLater(`a worker could not start (${messageOf(error)})`);
      }
    });
  }
}

/** Resolves to nothing once `worker` serves, or else to why not. After `timeout` it kills it. */
async function failureToStart(
  worker: WorkerProcess,
  timeout: number,
): Promise<string | undefined> {
  let late = false;
  const cancel = systemClock.setTimer(timeout, () => {
    late = true;
    worker.stop(0);
  });
  const started = await worker.started;
  cancel();
  if (late) return `worker ${worker.pid} did not serve in ${timeout} ms`;
  return started ? undefined : `${await worker.ended} before it served`;
}
