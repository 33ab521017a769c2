import { formatAddress } from "../../internal/address.ts";
import { messageOf } from "../../internal/errors.ts";
import type { ListeningSocket } from "../../internal/listening_socket.ts";
import type { Logger } from "../../reactor/logger.ts";
import {
  refusal,
  type WorkerCommand,
  workerCommand,
} from "./_worker_command.ts";
import { WorkerProcess } from "./_worker_process.ts";
import { type SlotOwner, WorkerSlot } from "./_worker_slot.ts";
import type { WorkerSockets } from "./_worker_sockets.ts";

/** How many replaced workers may still run, for each that is current. */
const LEAVING_FOR_EACH = 2;

export interface SupervisorOptions {
  workers: number;
  sockets: WorkerSockets;
  logger: Logger;
  grace: number;
  drain: number;
  startTimeout: number;
}

/** Keeps a number of copies of this program running, and replaces them on request. */
export class Supervisor {
  readonly #options: SupervisorOptions;
  readonly #command: WorkerCommand;
  readonly #slots: WorkerSlot[] = [];
  /** Every worker that runs, with its sockets. */
  readonly #workers = new Map<WorkerProcess, ListeningSocket[]>();
  /** Those that were replaced, the oldest first. */
  readonly #leaving = new Set<WorkerProcess>();
  readonly #stopped = Promise.withResolvers<void>();
  #anyStarted = false;
  #reloading = false;
  #reloadWanted = false;
  #stopping = false;

  constructor(options: SupervisorOptions) {
    const { workers, sockets, logger } = this.#options = options;
    this.#command = workerCommand(sockets.address);
    const owner: SlotOwner = {
      logger,
      // A program that is always slow to start must still get its workers back.
      restartTimeout: Math.max(
        options.startTimeout,
        2 * Math.ceil(performance.now()),
      ),
      acquire: sockets.acquire,
      release: sockets.release,
      spawn: (sockets) => this.#spawn(sockets),
      onFailing: (outcome) => {
        if (!this.#anyStarted) this.#fail(`none has started, and ${outcome}`);
      },
    };
    while (this.#slots.length < workers) {
      this.#slots.push(new WorkerSlot(owner));
    }
    for (const { objection } of this.#workers.keys()) {
      objection.then((reason) => reason && this.#fail(reason));
    }
  }

  /** Resolves when every worker has exited after a stop. It rejects if they cannot start. */
  get stopped(): Promise<void> {
    return this.#stopped.promise;
  }

  stop(grace: number): void {
    this.#stopping = true;
    for (const slot of this.#slots) slot.close();
    this.#options.sockets.close();
    for (const worker of this.#workers.keys()) worker.stop(grace);
    Promise.all([...this.#workers.keys()].map(({ ended }) => ended))
      .then(() => this.#stopped.resolve());
  }

  /** Replaces the workers one at a time. Calls during a reload make one more after it. */
  async reload(): Promise<void> {
    this.#reloadWanted = true;
    if (this.#reloading) return;
    this.#reloading = true;
    while (this.#reloadWanted && !this.#stopping) {
      this.#reloadWanted = false;
      await this.#replaceAll();
    }
    this.#reloading = false;
  }

  #fail(reason: string): void {
    if (this.#stopping) return;
    this.#stopped.reject(refusal(reason));
    // Those still starting would each report the same.
    this.stop(0);
  }

  async #replaceAll(): Promise<void> {
    const { logger, workers, startTimeout, drain, grace } = this.#options;
    logger.info("reloading");
    for (const [index, slot] of this.#slots.entries()) {
      try {
        const old = await slot.replace(startTimeout);
        if (old) {
          old.leave(drain, grace);
          this.#leaving.add(old);
          old.ended.then(() => this.#leaving.delete(old));
        }
      } catch (error) {
        if (this.#stopping) return;
        return logger.error(
          `Cannot reload: ${messageOf(error)}; ${
            workers - index
          } of ${workers} workers keep the old code`,
        );
      }
      await this.#limitLeaving();
      if (this.#stopping) return;
    }
    logger.info("reloaded");
  }

  async #limitLeaving(): Promise<void> {
    const { logger, workers, grace } = this.#options;
    if (this.#leaving.size <= LEAVING_FOR_EACH * workers) return;
    const [oldest] = this.#leaving;
    logger.info(`stopping worker ${oldest.pid}, since too many old ones run`);
    oldest.stop(grace);
    await oldest.ended;
  }

  #spawn(sockets: ListeningSocket[]): WorkerProcess {
    const { address } = this.#options.sockets;
    try {
      const name = address && formatAddress(address);
      const worker = new WorkerProcess(this.#command, sockets, name);
      this.#workers.set(worker, sockets);
      worker.started.then((started) => this.#anyStarted ||= started);
      worker.ended.then(() => this.#workers.delete(worker));
      return worker;
    } finally {
      for (const [worker, held] of this.#workers) {
        if (held === sockets) worker.wake();
      }
    }
  }
}
