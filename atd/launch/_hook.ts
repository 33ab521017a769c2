import { SECOND } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { sleep } from "../../internal/sleep.ts";
import { systemClock } from "../../signal/clock.ts";
import { safeJson } from "../_text.ts";
import type { Store } from "../store/_job_store.ts";
import { feed } from "./_feed.ts";
import { SHELL } from "./_programs.ts";

/** The wait after a call that could not be started. */
const PAUSE = SECOND;

export interface HookOptions {
  readonly command: string;
  readonly store: Store;
  readonly cwd: string;
  readonly env: Record<string, string>;
  /** How long a call may hold up the daemon's stop. */
  readonly grace: number;
  onTrouble(message: string): void;
}

/** Runs the command of `--on-end`. Its caller makes one call at a time. */
export class Hook implements AsyncDisposable {
  readonly #options: HookOptions;
  readonly #closing = new AbortController();
  readonly #late = new AbortController();
  #call: Promise<boolean> | undefined;

  constructor(options: HookOptions) {
    this.#options = options;
  }

  /** Whether the command ran, well or not, before the daemon stopped. */
  call(id: number): Promise<boolean> {
    return this.#call = this.#persist(id);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    const { grace } = this.#options;
    const cancel = systemClock.setTimer(grace, () => this.#late.abort());
    await this.#call;
    cancel();
  }

  async #persist(id: number): Promise<boolean> {
    const { signal } = this.#closing;
    for (let tries = 0; !signal.aborted; tries++) {
      try {
        await this.#run(id);
        return !this.#late.signal.aborted;
      } catch (error) {
        if (tries === 0) {
          this.#options.onTrouble(
            `Cannot start the hook for job ${id}, and will keep trying: ${
              messageOf(error)
            }`,
          );
        }
        await sleep(PAUSE, systemClock, signal).catch(() => {});
      }
    }
    return false;
  }

  async #run(id: number): Promise<void> {
    const { command, store, cwd, env } = this.#options;
    const job = await store.get(id);
    if (!job) return;
    const { failure } = await feed(SHELL, {
      ...{ args: ["-c", "--", command], cwd, env, clearEnv: true },
      input: [new TextEncoder().encode(`${safeJson(job)}\n`)],
      signal: this.#late.signal,
    });
    if (failure) this.#options.onTrouble(`The hook for job ${id} ${failure}`);
  }
}
