// What follows for one job: another attempt, a skip, the next run.
import { DAY } from "@std/datetime/constants";
import { attemptOf } from "../_attempts.ts";
import type { Job } from "../job.ts";
import type { Ending, Entry, Verdict } from "../store/_job_store.ts";
import { nextRun } from "../time/_repeat.ts";
import type { Exited } from "./_fold_state.ts";

/** Doubling stops here, unless the first delay is longer. */
const LONGEST_DELAY = DAY;

/** As in at(1), queue `b` and the upper-case queues are for batch jobs. */
export function isBatch(queue: string): boolean {
  return queue === "b" || queue < "a";
}

export function isOverdue(
  { deadline = Infinity }: Entry,
  now: number,
): boolean {
  return deadline < now;
}

/** Any end but success or a kill earns another attempt, while some are left. */
export function endingOf({ exit, job }: Exited): Ending {
  const { queue, retry = 0, retryDelay = 0 } = job;
  const attempt = attemptOf(job);
  const ending = { ...exit, attempt, queue };
  if (attempt > retry || exit.state === "done" || exit.state === "killed") {
    return ending;
  }
  const delay = Math.min(
    retryDelay * 2 ** (attempt - 1),
    Math.max(retryDelay, LONGEST_DELAY),
  );
  return { ...ending, retryAt: exit.endedAt + delay };
}

/** A job whose daemon has lost its lease is interrupted, which a retry covers. */
export function orphanedOf(job: Job, now: number): Ending {
  const exit = { id: job.id, state: "interrupted", exitCode: null } as const;
  const rest = { endedAt: now, outputSize: 0, outputTruncated: false };
  return endingOf({ exit: { ...exit, ...rest }, job });
}

/** A run stands for all the times of its series up to its start. */
export function claimOf({ id, due, repeat }: Entry, now: number): Verdict {
  return { id, due, next: repeat && nextRun(repeat, now) };
}

/** A series goes on at its first time that has not expired, unless it is doomed. */
export function skipOf(entry: Entry, now: number): Verdict {
  const { id, due, deadline, doomed, repeat } = entry;
  if (doomed || !repeat) return { id, due };
  const earliest = now - (deadline! - due);
  return { id, due, next: nextRun(repeat, earliest - 1) };
}
