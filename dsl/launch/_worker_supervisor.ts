import { sleep } from "../../internal/sleep.ts";
import type { NetAddress } from "../../reactor/address.ts";
import type { Logger } from "../../reactor/logger.ts";
import { systemClock } from "../../signal/clock.ts";
import { permittedEnv } from "../_configuration.ts";
import { WORKER_PORT, workerArgs } from "./_worker_command.ts";

const FIRST_BACKOFF = 100;
const LONGEST_BACKOFF = 10_000;
/** A worker that has lived this long is replaced after the first backoff again. */
const HEALTHY = 10_000;
/** How long after the grace period a worker that has not exited is killed. */
const EXIT_TIME = 2000;

/** The port to share, if this process is a worker. */
export function claimWorkerPort(): number | undefined {
  const port = permittedEnv(WORKER_PORT);
  if (port === undefined) return undefined;
  // A program that this one starts is no worker.
  Deno.env.delete(WORKER_PORT);
  return Number(port);
}

/** Calls `stop` when the supervisor asks for it or dies: either closes our standard input. */
export function watchSupervisor(stop: () => void): Disposable {
  const reader = Deno.stdin.readable.getReader();
  reader.read().then(stop, stop);
  return { [Symbol.dispose]: () => void reader.cancel().catch(() => {}) };
}

/** Ends a worker that its own timers keep alive, since its supervisor may not be there to do it. */
export function exitSoon(): void {
  Deno.unrefTimer(setTimeout(() => Deno.exit(), EXIT_TIME));
}

/** Keeps a number of copies of this program running. */
export class Supervisor {
  /** Resolves when every worker has exited after a stop. */
  readonly stopped: Promise<unknown>;
  readonly #workers = new Set<Deno.ChildProcess>();
  readonly #stopping = new AbortController();
  readonly #command: Deno.Command;
  readonly #logger: Logger;
  #cancelKill: (() => void) | undefined;

  constructor(count: number, address: NetAddress, logger: Logger) {
    this.#logger = logger;
    this.#command = new Deno.Command(Deno.execPath(), {
      args: workerArgs(address),
      env: { [WORKER_PORT]: String(address.port) },
      stdin: "piped",
    });
    // Here, so that a refusal to start any process is the caller's error.
    const first = this.#command.spawn();
    this.stopped = Promise.all(
      Array.from(
        { length: count },
        (_, i) => this.#keepOne(i === 0 ? first : undefined),
      ),
    )
      .finally(() => this.#cancelKill?.());
  }

  stop(grace: number): void {
    this.#stopping.abort();
    for (const worker of this.#workers) worker.stdin.close().catch(() => {});
    this.#cancelKill?.();
    this.#cancelKill = systemClock.setTimer(grace && grace + EXIT_TIME, () => {
      for (const worker of this.#workers) {
        try {
          worker.kill("SIGKILL");
        } catch { /* It has exited just now. */ }
      }
    });
  }

  async #keepOne(first: Deno.ChildProcess | undefined): Promise<void> {
    const { signal } = this.#stopping;
    for (let backoff = FIRST_BACKOFF; !signal.aborted; first = undefined) {
      const startedAt = systemClock.monotonic();
      const outcome = await this.#runOne(first).catch((error) =>
        `a worker could not start (${error})`
      );
      if (signal.aborted) return;
      if (systemClock.monotonic() - startedAt >= HEALTHY) {
        backoff = FIRST_BACKOFF;
      }
      this.#logger.error(`${outcome}; starting another in ${backoff} ms`);
      await sleep(backoff, systemClock, signal).catch(() => {});
      backoff = Math.min(backoff * 2, LONGEST_BACKOFF);
    }
  }

  async #runOne(started: Deno.ChildProcess | undefined): Promise<string> {
    const worker = started ?? this.#command.spawn();
    this.#workers.add(worker);
    const { code, signal } = await worker.status;
    this.#workers.delete(worker);
    await worker.stdin.close().catch(() => {});
    return `worker ${worker.pid} ended with ${signal ?? `status ${code}`}`;
  }
}
