import { DAY, HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import type { Clock } from "../../signal/clock.ts";
import type { Launcher } from "../launch/_launcher.ts";
import type { Store } from "../store/_job_store.ts";

/** For how long a submission can be repeated. */
const KEY_AGE = DAY;

export interface HistoryOptions {
  readonly store: Store;
  readonly launcher: Launcher;
  readonly clock: Clock;
  readonly maxHistory: number;
  readonly maxHistoryAge: number;
  readonly maxHistorySize: number;
  onTrouble(message: string): void;
}

/** Keeps ended jobs and their output within the limits on age, number and size. */
export class History implements AsyncDisposable {
  readonly #options: HistoryOptions;
  #cancel: (() => void) | undefined;
  #soon = false;
  #closed = false;
  #pruning: Promise<void> | undefined;
  #keysPrunedAt = -Infinity;

  constructor(options: HistoryOptions) {
    this.#options = options;
  }

  /** Prunes a second from now, once for all the jobs that end until then. */
  pruneSoon(): void {
    if (!this.#soon) this.#pruneIn(SECOND);
    this.#soon = true;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closed = true;
    this.#cancel?.();
    await this.#pruning;
  }

  #pruneIn(delay: number): void {
    if (this.#closed) return;
    this.#cancel?.();
    this.#cancel = this.#options.clock.setTimer(delay, () => {
      this.#soon = false;
      // Nothing outstays its age by more than a tenth, or than ten minutes.
      const tenth = this.#options.maxHistoryAge / 10;
      this.#pruneIn(Math.min(Math.max(tenth, SECOND), 10 * MINUTE));
      this.#pruning = this.#prune();
    });
  }

  async #prune(): Promise<void> {
    const { store, launcher, clock, onTrouble, ...limits } = this.#options;
    try {
      const expired = await store.expired({
        endedSince: clock.now() - limits.maxHistoryAge,
        maxJobs: limits.maxHistory,
        maxBytes: limits.maxHistorySize,
      });
      // In this order a crash leaves no file that nothing knows of.
      for (const { id, attempts } of expired) {
        launcher.discardOutput(id, attempts);
      }
      if (expired.length > 0) await store.forget(expired.map(({ id }) => id));
      for (const { id } of expired.filter(({ owed }) => owed)) {
        onTrouble(
          `Cannot call the hook for job ${id}: it has left the history`,
        );
      }
      // Seldom, since it reads them all.
      if (clock.monotonic() - this.#keysPrunedAt >= HOUR) {
        this.#keysPrunedAt = clock.monotonic();
        await store.forgetKeys(clock.now() - KEY_AGE);
      }
    } catch (error) {
      onTrouble(`Cannot prune the history: ${messageOf(error)}`);
    }
  }
}
