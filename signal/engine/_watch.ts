import { Driver, END, SKIP, SLEEP } from "./_driver.ts";
import type { Run } from "./_run.ts";

/** After this many ticks without news, a free-running graph counts as quiet. */
const QUIET_TICKS = 1000;
/** How often a quiet graph with a polled input is looked at, in milliseconds. */
const POLL_INTERVAL = 50;

/**
 * Iterates the news of a run whose root is `boxed`: each batch of events that
 * is not empty, or `[value]` for each change. `seen` is the result of a first
 * tick that the caller took itself.
 *
 * Ticks without news do not wait for the consumer, so a free-running graph
 * would spin. Once it is quiet, it is polled slowly if it has an input that is
 * always ready, and otherwise left alone.
 */
export function watch(run: Run, seen?: unknown): Driver<readonly unknown[]> {
  let quiet = 0;
  let cancelPoll: (() => void) | undefined;

  function rest(): typeof SLEEP | typeof END {
    if (run.roles.polled === 0) return run.roles.live > 0 ? SLEEP : END;
    cancelPoll ??= run.clock.setTimer(POLL_INTERVAL, () => {
      cancelPoll = undefined;
      run.wake();
    });
    return SLEEP;
  }

  return new Driver<readonly unknown[]>(run, () => {
    const restless = run.free && !run.settled && quiet < QUIET_TICKS;
    if (!run.due && !restless) return rest();
    const box = run.tick() as [unknown];
    quiet++;
    if (box === seen) return SKIP;
    seen = box;
    const news = run.events ? box[0] as readonly unknown[] : box;
    if (news.length === 0) return SKIP;
    quiet = 0;
    return news;
  }, { onLeave: () => cancelPoll?.() });
}
