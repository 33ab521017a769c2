// A job's attempts count from 1, and its output is theirs, end to end.
import type { Job } from "./job.ts";

/** The number of the attempt that runs, comes next, or was the last. */
export function attemptOf({ attempts = [], endedAt }: Job): number {
  return Math.max(attempts.length + (endedAt ? 0 : 1), 1);
}

/** How much output the attempts before a running one have left. */
export function earlierOutput({ attempts = [] }: Job): number {
  return attempts.reduce((sum, { outputSize }) => sum + outputSize, 0);
}

/** A place in the output of one attempt. */
export interface Position {
  readonly attempt: number;
  readonly offset: number;
  /** Where its share ends. The latest attempt's has no end, since it can grow. */
  readonly end: number;
}

/** Which attempt wrote the byte at `offset` of the job's output. */
export function locate(job: Job, offset: number): Position {
  const latest = attemptOf(job);
  for (let attempt = 1; attempt < latest; attempt++) {
    const end = job.attempts![attempt - 1].outputSize;
    if (offset < end) return { attempt, offset, end };
    offset -= end;
  }
  return { attempt: latest, offset, end: Infinity };
}
