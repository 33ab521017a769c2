// A name stands for its newest job, which in a series is a run that is yet to come.
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";
import type { Job, JobRef } from "../job.ts";
import { repeats } from "./_format.ts";
import { warn } from "./_io.ts";

interface Jobs {
  get(ref: JobRef): Promise<Job>;
}

/** The job, unless there is none, or `ref` could not even be a name. */
export function findJob(jobs: Jobs, ref: JobRef): Promise<Job | undefined> {
  return jobs.get(ref).catch((error) => {
    const code = error instanceof AtError && error.code;
    if (code === "not-found" || code === "invalid") return undefined;
    throw error;
  });
}

/** The earlier run of its series that `job` waits for, or else the one just before it. */
export async function runBefore(
  jobs: Jobs,
  { name, previous, waitingFor = [] }: Job,
): Promise<Job | undefined> {
  if (previous === undefined) return undefined;
  // Runs that expired may lie between it and the one that is under way.
  for (const id of [...waitingFor, previous]) {
    const other = await findJob(jobs, id);
    if (other && other.name === name && repeats(other)) return other;
  }
}

/** The job whose output or outcome is meant. It says so if that is not the newest. */
export async function latestRun(jobs: Jobs, ref: JobRef): Promise<number> {
  if (typeof ref === "number") return ref;
  const newest = await jobs.get(ref);
  const before = await runBefore(jobs, newest);
  if (!before) return newest.id;
  const next = newest.endedAt ? "" : `, and the next is job ${newest.id}`;
  warn(`at: the latest run of ${shown(ref)} is job ${before.id}${next}`);
  return before.id;
}
