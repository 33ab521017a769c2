// `atq --long`.
import { printable } from "../../internal/log.ts";
import type { Job } from "../job.ts";
import { strftime } from "../time/_strftime.ts";
import { aligned, cut } from "./_columns.ts";
import { attemptIn, exactSpan, fromNow, obstacleOf, span } from "./_phrases.ts";

/** How many jobs are shown, and so about how many are held. */
const MAX_ROWS = 1000;
const HEADINGS = "ID NAME QUEUE STATE NODE START TOOK COMMAND".split(" ");
const NAME = HEADINGS.indexOf("NAME");
const NODE = HEADINGS.indexOf("NODE");

/** When it started or will, or when it ended if it never ran. */
function startOf(job: Job): Date {
  return job.startedAt ?? job.endedAt ?? job.dueAt;
}

function cellsOf(job: Job, now: number, format?: string): string[] {
  const { id, name = "-", queue, state, exitCode, startedAt, endedAt } = job;
  const start = startOf(job);
  const isDue = state === "pending" && start.getTime() <= now;
  const relative = isDue ? "due" : fromNow(start, now);
  return [
    String(id),
    name,
    queue,
    state === "failed" ? `failed ${exitCode}` : state,
    job.node ?? "-",
    format === undefined ? relative : strftime(format, start),
    startedAt ? span((endedAt?.getTime() ?? now) - startedAt.getTime()) : "-",
    // This is how the daemon stores a command that came as words.
    job.command.replace(/^exec (?=[^-<>\d])/, ""),
  ].map(printable);
}

function notesOf(job: Job, now: number): string {
  const { state, startedAt, attempts, reason, every, cron, expires } = job;
  const isPending = state === "pending";
  const obstacle = isPending && obstacleOf(job, now);
  return printable(
    [
      reason,
      obstacle && `waits for ${obstacle}`,
      isPending && job.on && `only on ${job.on}`,
      (isPending || startedAt) && attemptIn(job),
      every && `every ${exactSpan(every)}`,
      cron && `cron ${cron} (${job.timeZone})`,
      isPending && expires && !attempts?.length &&
      `expires ${fromNow(new Date(job.dueAt.getTime() + expires), now)}`,
    ].filter(Boolean).join("; "),
  );
}

/** A table for people. Of many jobs it keeps those that are nearest to the present. */
export class JobTable {
  readonly #now: number;
  readonly #format: string | undefined;
  readonly #jobs: Job[] = [];
  #count = 0;

  /** Without a strftime `format`, times are relative to `now`. */
  constructor(now: number, format?: string) {
    this.#now = now;
    this.#format = format;
  }

  add(job: Job): void {
    this.#count++;
    if (this.#jobs.push(job) === 2 * MAX_ROWS) this.#trim();
  }

  /** The lines, in order of time, none wider than `width`. */
  lines(width: number): string[] {
    if (this.#count === 0) return ["No jobs."];
    this.#trim();
    const jobs = this.#sort((job) => this.#place(job));
    const rows = [
      [...HEADINGS],
      ...jobs.map((job) => cellsOf(job, this.#now, this.#format)),
    ];
    // One long name must not push out every command.
    const longest = Math.max(Math.floor(width / 5), HEADINGS[NAME].length);
    for (const row of rows) row[NAME] = cut(row[NAME], longest);
    if (!jobs.some(({ node }) => node)) {
      rows.forEach((row) => row.splice(NODE, 1));
    }
    const indent = " ".repeat(Math.max(...rows.map(([id]) => id.length)) + 4);
    const lines = aligned(rows).flatMap((line, index) => {
      const notes = index > 0 && notesOf(jobs[index - 1], this.#now);
      return notes ? [line, indent + notes] : line;
    });
    const more = this.#count - jobs.length;
    if (more > 0) lines.push(`… and ${more} more, which plain atq lists`);
    return lines.map((line) => cut(line, width));
  }

  /** Its place in time, as milliseconds from now. No pending job starts in the past. */
  #place(job: Job): number {
    const ahead = startOf(job).getTime() - this.#now;
    return job.state === "pending" ? Math.max(ahead, 0) : ahead;
  }

  #sort(rank: (job: Job) => number): Job[] {
    return this.#jobs.sort((a, b) =>
      rank(a) - rank(b) || a.dueAt.getTime() - b.dueAt.getTime() || a.id - b.id
    );
  }

  #trim(): void {
    this.#sort((job) =>
      job.state === "running" ? -1 : Math.abs(this.#place(job))
    ).splice(MAX_ROWS);
  }
}
