import { Driver, END, type Policy, SKIP, SLEEP } from "./_driver.ts";
import type { Run } from "../engine/_run.ts";

/** After this many ticks without news, a free-running graph counts as quiet. */
const QUIET_TICKS = 100;
/** How often a quiet, free-running graph is looked at, in milliseconds. */
const POLL_INTERVAL = 50;

/**
 * Iterates the news of a run whose root is `boxed`: each batch of events that
 * is not empty, or `[value]` for each change. `seen` is the result of a first
 * tick that the caller took itself.
 *
 * Ticks without news do not wait for the consumer, so a free-running graph
 * would spin. Once it is quiet, it is polled slowly if a tick could still
 * change something, and otherwise left alone.
 */
export function watch(
  run: Run,
  { seen, signal }: { seen?: unknown; signal?: AbortSignal },
): Driver<readonly unknown[]> {
  return new Driver(run, new News(seen), signal);
}

class News implements Policy<readonly unknown[]> {
  #seen: unknown;
  #quiet = 0;
  #cancelPoll: (() => void) | undefined;

  constructor(seen: unknown) {
    this.#seen = seen;
  }

  advance(run: Run): ReturnType<Policy<readonly unknown[]>["advance"]> {
    if (!run.due) {
      const { polled, live } = run.roles;
      const restless = polled > 0 || run.free && !run.settled;
      if (!restless) return live > 0 ? SLEEP : END;
      if (this.#quiet >= QUIET_TICKS) return this.#poll(run);
    }
    const box = run.tick() as [unknown];
    this.#quiet++;
    if (box === this.#seen) return SKIP;
    this.#seen = box;
    const news = run.events ? box[0] as readonly unknown[] : box;
    if (news.length === 0) return SKIP;
    this.#quiet = 0;
    return news;
  }

  close(): void {
    this.#cancelPoll?.();
  }

  #poll(run: Run): typeof SLEEP {
    this.#cancelPoll ??= run.clock.setTimer(POLL_INTERVAL, () => {
      this.#cancelPoll = undefined;
      run.wake();
    });
    return SLEEP;
  }
}
