import { Driver, END, SKIP, SLEEP } from "./_driver.ts";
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
  let quiet = 0;
  let cancelPoll: (() => void) | undefined;

  function poll(): typeof SLEEP {
    cancelPoll ??= run.clock.setTimer(POLL_INTERVAL, () => {
      cancelPoll = undefined;
      run.wake();
    });
    return SLEEP;
  }

  return new Driver<readonly unknown[]>(run, () => {
    if (!run.due) {
      const { polled, live } = run.roles;
      const restless = polled > 0 || run.free && !run.settled;
      if (!restless) return live > 0 ? SLEEP : END;
      if (quiet >= QUIET_TICKS) return poll();
    }
    const box = run.tick() as [unknown];
    quiet++;
    if (box === seen) return SKIP;
    seen = box;
    const news = run.events ? box[0] as readonly unknown[] : box;
    if (news.length === 0) return SKIP;
    quiet = 0;
    return news;
  }, { signal, onLeave: () => cancelPoll?.() });
}
