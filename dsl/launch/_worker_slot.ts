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
  #backoff = FIRST_BACKOFF;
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
    let late = false;
    const cancel = systemClock.setTimer(timeout, () => {
      late = true;
      worker.stop(0);
    });
    const started = await worker.started;
    cancel();
    this.#replacing = false;
    if (late) {
      throw new Error(`worker ${worker.pid} did not serve in ${timeout} ms`);
    }
    if (!started) throw new Error(`${await worker.ended} before it served`);
    const old = this.#worker;
    this.#backoff = FIRST_BACKOFF;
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

  #fill(worker: WorkerProcess): void {
    this.#cancelRestart?.();
    this.#worker = worker;
    const since = systemClock.monotonic();
    worker.ended.then((outcome) => {
      if (this.#worker !== worker) return;
      this.#worker = undefined;
      if (systemClock.monotonic() - since >= HEALTHY) {
        this.#backoff = FIRST_BACKOFF;
      }
      this.#restartLater(outcome);
    });
  }

  #restartLater(outcome: string): void {
    const backoff = this.#backoff;
    this.#backoff = Math.min(backoff * 2, LONGEST_BACKOFF);
    if (backoff > LONGEST_HOLD) {
      if (!this.#replacing) this.#release();
      this.#owner.onFailing(outcome);
    }
    if (this.#closed) return;
    this.#owner.logger.error(`${outcome}; starting another in ${backoff} ms`);
    this.#cancelRestart = systemClock.setTimer(backoff, () => {
      try {
        this.#fill(this.#spawn());
      } catch (error) {
        this.#restartLater(`a worker could not start (${messageOf(error)})`);
      }
    });
  }
}
