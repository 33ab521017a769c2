// The runs of a span of time: past, present, pending, and still to be made.
import type { Job } from "../job.ts";
import type { JobService } from "../schedule/_job_service.ts";
import type { Found } from "../store/_job_store.ts";
import { nextRun } from "../time/_repeat.ts";
import { type Group, placeOf, startOf } from "./_listing.ts";
import type { Run } from "./page/_timeline.ts";

const MAX_RUNS = 500;

export interface Span {
  readonly from: number;
  readonly to: number;
  readonly now: number;
}

function runOf(
  job: Job,
  { state, startedAt, endedAt }: Pick<Job, "state" | "startedAt" | "endedAt"> =
    job,
): Run {
  return {
    id: job.id,
    label: job.name ?? job.command,
    state,
    start: (startedAt ?? endedAt ?? job.dueAt).getTime(),
    end: endedAt?.getTime() ?? null,
  };
}

function runsOf(job: Job): Run[] {
  const runs = (job.attempts ?? []).map((attempt) => runOf(job, attempt));
  // The last attempt of a job that ran to its end is among the attempts already.
  const listed = job.endedAt && job.startedAt && runs.length > 0;
  return listed || job.state === "removed" ? runs : [...runs, runOf(job)];
}

/** The first further runs of all the series together, and one more. */
function projected(found: readonly Found[], { from, to, now }: Span): Run[] {
  const series = found.flatMap(({ job, repeat }) => {
    if (!repeat) return [];
    const after = Math.max(job.dueAt.getTime(), now, from - 1);
    return { job, repeat, start: nextRun(repeat, after) ?? Infinity };
  });
  const runs: Run[] = [];
  while (series.length > 0 && runs.length <= MAX_RUNS) {
    const first = series.reduce((a, b) => b.start < a.start ? b : a);
    if (first.start > to) break;
    runs.push({ ...runOf(first.job), start: first.start, projected: true });
    first.start = nextRun(first.repeat, first.start) ?? Infinity;
  }
  return runs;
}

/** The runs that are nearest to now, and whether some may be left out. */
export async function timeline(
  service: JobService,
  span: Span,
): Promise<{ runs: Run[]; more: boolean }> {
  const { from, to, now } = span;
  const byId = new Map<number, Found>();
  let more = false;

  /** Gives the time of the last job, or nothing if the group has no more. */
  async function read(
    group: Group,
    time?: number,
  ): Promise<number | undefined> {
    const start = startOf(group);
    const after = { ...start, time: time ?? start.time };
    const found = await service.browse({ group, after, limit: MAX_RUNS + 1 });
    for (const one of found) byId.set(one.job.id, one);
    return found[MAX_RUNS] && placeOf(found[MAX_RUNS].job, group).time;
  }

  // Each group is read from its start, since a series that is due before the
  // span, or a job that ended after it, may reach into it. In this order a job
  // that changes its state meanwhile is not missed.
  const lastDue = await read("pending") ?? Infinity;
  if (lastDue < Math.max(from, now)) await read("pending", Math.max(from, now));
  more ||= lastDue <= to;
  if (await read("running") !== undefined) more = true;
  const lastEnd = await read("ended") ?? -Infinity;
  if (lastEnd > to) await read("ended", to);
  more ||= lastEnd >= from;

  const found = [...byId.values()];
  const endOf = ({ state, start, end }: Run) =>
    end ?? (state === "running" ? Math.max(now, start) : start);
  const distance = (run: Run) => Math.max(run.start - now, now - endOf(run), 0);
  const runs = found.flatMap(({ job }) => runsOf(job))
    .concat(projected(found, span))
    .filter((run) => run.start <= to && endOf(run) >= from)
    .sort((a, b) => distance(a) - distance(b));
  return {
    runs: runs.slice(0, MAX_RUNS),
    more: more || runs.length > MAX_RUNS,
  };
}
