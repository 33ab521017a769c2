// The page's list: a few jobs at a time, found with a bounded amount of work.
import type { Job } from "../job.ts";
import type { JobService } from "../schedule/_job_service.ts";
import { type Browsing, FAILURES, type Place } from "../store/_job_store.ts";

const PAGE = 50;
/** A search reads so many jobs in one turn of the daemon's loop. */
const PORTION = 500;
/** After so many it answers with what it has, and the page asks on. */
const MAX_SEARCHED = 10 * PORTION;

export type Group = Browsing["group"];

export interface Search {
  readonly group: Group;
  readonly queue?: string;
  readonly text?: string;
  readonly after?: Place;
}

/** The place before all the jobs of a group. */
export function startOf(group: Group): Place {
  const far = Number.MAX_SAFE_INTEGER;
  return group === "pending" ? { time: -far, id: 0 } : { time: far, id: far };
}

export function placeOf(job: Job, group: Group): Place {
  const { id, dueAt, startedAt, endedAt } = job;
  const time = group === "pending" ? dueAt : endedAt ?? startedAt ?? dueAt;
  return { time: time.getTime(), id };
}

function isIn({ state, endedAt }: Job, group: Group): boolean {
  if (group === "failed") return FAILURES.includes(state);
  return group === "ended" ? endedAt !== null : [state, "all"].includes(group);
}

/** A page of jobs, and where to go on if there may be more. */
export async function search(
  service: JobService,
  { group, queue, text = "", after }: Search,
): Promise<{ jobs: Job[]; next?: Place }> {
  const jobs: Job[] = [];
  const inQueue = (job: Job) => queue === undefined || job.queue === queue;
  const id = /^\d{1,15}$/.test(text) ? Number(text) : undefined;
  // It comes first, however far down the list it is.
  if (id !== undefined && !after) {
    for await (const [job] of service.list({ ids: [id], all: true })) {
      if (isIn(job, group) && inQueue(job)) jobs.push(job);
    }
  }
  const part = text.toLowerCase();
  const matches = (job: Job) =>
    job.id !== id && inQueue(job) &&
    [job.name, job.command].some((word) => word?.toLowerCase().includes(part));

  after ??= startOf(group);
  const limit = text || queue && group !== "pending" ? PORTION : PAGE + 1;
  for (let searched = 0; searched < MAX_SEARCHED; searched += limit) {
    const found = await service.browse({ group, queue, after, limit });
    for (const { job } of found) {
      if (matches(job)) {
        if (jobs.length === PAGE) return { jobs, next: after };
        jobs.push(job);
      }
      after = placeOf(job, group);
    }
    if (found.length < limit) return { jobs };
  }
  return { jobs, next: after };
}
