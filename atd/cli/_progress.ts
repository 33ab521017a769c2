// What a person is told while a command waits for a job.
import { sleep } from "../../internal/sleep.ts";
import { systemClock } from "../../signal/clock.ts";
import type { AtClient } from "../client/client.ts";
import type { Job } from "../job.ts";
import { strftime } from "../time/_strftime.ts";
import { DATE_FORMAT } from "./_format.ts";
import { warn } from "./_io.ts";
import { attemptIn, fromNow, obstacleOf, outcomeOf } from "./_phrases.ts";

/** It asks, since a watch would bring it the events of every other job. */
const INTERVAL = 400;

export interface ProgressOptions {
  /** Whether to say that the job runs, which would break into its output. */
  readonly running?: boolean;
}

/** What the job is doing, and an addition that changes as time passes. */
function describe(job: Job, now: number): [state: string, addition?: string] {
  const attempt = attemptIn(job);
  if (job.state === "running") {
    return [`is running${attempt ? `, ${attempt}` : ""}`];
  }
  const last = job.attempts?.at(-1);
  const waits = last ? `${outcomeOf(last)}, and ${attempt} waits` : "waits";
  const obstacle = obstacleOf(job, now);
  if (obstacle) return [`${waits} for ${obstacle}`];
  const date = strftime(DATE_FORMAT, job.dueAt);
  return [`${waits} until ${date}`, ` (${fromNow(job.dueAt, now)})`];
}

/**
 * Writes a line whenever the job waits for something else, until the result is
 * disposed of. A job that ends at once gets none.
 */
export function showProgress(
  client: AtClient,
  id: number,
  { running = true }: ProgressOptions = {},
): Disposable {
  const over = new AbortController();
  const { signal } = over;
  (async () => {
    for (let said;;) {
      await sleep(INTERVAL, systemClock, signal);
      const now = Date.now();
      // The wait itself reports a daemon that stays away.
      const job = await client.get(id).catch(() => undefined);
      if (!job || job.endedAt || signal.aborted) continue;
      if (job.state === "running" && !running) continue;
      const [state, addition = ""] = describe(job, now);
      if (state !== said) warn(`at: job ${id} ${said = state}${addition}`);
    }
  })().catch(() => {});
  return { [Symbol.dispose]: () => over.abort() };
}
