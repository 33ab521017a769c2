// What a job is doing, in words for people.
import { DAY, HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { attemptOf } from "../_attempts.ts";
import type { Job } from "../job.ts";
import { isBatch } from "../schedule/_rules.ts";

const UNITS = [
  [DAY, "d"],
  [HOUR, "h"],
  [MINUTE, "min"],
  [SECOND, "s"],
  [1, "ms"],
] as const;
const MAX_IDS = 5;

/** Such as `1 h 30 min`, with nothing left out. */
export function exactSpan(length: number): string {
  return UNITS.flatMap(([size, unit]) => {
    const count = Math.floor(length / size);
    length %= size;
    return count > 0 ? `${count} ${unit}` : [];
  }).join(" ");
}

/** Such as `5 min` or `3 h 20 min`: a second unit is there only beside one digit. */
export function span(length: number): string {
  if (length < SECOND) return `${Math.max(length, 0)} ms`;
  const index = UNITS.findIndex(([size]) => length >= size);
  const [size] = UNITS[index];
  const step = size > SECOND && length < 10 * size ? UNITS[index + 1][0] : size;
  return exactSpan(Math.round(length / step) * step);
}

/** Such as `1 job` or `0 jobs`. */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** Such as `in 5 min` or `2 h ago`. */
export function fromNow(time: Date, now: number): string {
  const ahead = time.getTime() - now;
  if (ahead > 0) return `in ${span(Math.max(ahead, SECOND))}`;
  return -ahead < SECOND ? "now" : `${span(-ahead)} ago`;
}

/** Such as `attempt 2 of 4`, for a job that can be retried. */
export function attemptIn(job: Job): string | undefined {
  if (!job.retry) return undefined;
  return `attempt ${attemptOf(job)} of ${job.retry + 1}`;
}

/** Such as `failed with status 3`. */
export function outcomeOf(
  { state, exitCode }: Pick<Job, "state" | "exitCode">,
): string {
  if (state === "failed") return `failed with status ${exitCode}`;
  return state === "timed-out" ? "timed out" : `ended as ${state}`;
}

/** What keeps a pending job from starting, apart from its time. */
export function obstacleOf(
  { waitingFor: ids = [], dueAt, queue }: Job,
  now: number,
): string | undefined {
  if (ids.length > 0) {
    const more = ids.length > MAX_IDS
      ? ` and ${ids.length - MAX_IDS} more`
      : "";
    const some = ids.slice(0, MAX_IDS).join(", ");
    return `${ids.length > 1 ? "jobs" : "job"} ${some}${more}`;
  }
  if (dueAt.getTime() > now) return undefined;
  return isBatch(queue) ? "a low load and its turn" : "a free place";
}
