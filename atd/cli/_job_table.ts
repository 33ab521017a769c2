// `atq --long`.
import { printable } from "../../internal/log.ts";
import type { Job } from "../job.ts";
import { strftime } from "../time/_strftime.ts";
import { attemptIn, exactSpan, fromNow, obstacleOf, span } from "./_phrases.ts";

/** How many jobs are shown, and so about how many are held. */
const MAX_ROWS = 1000;
const HEADINGS = ["ID", "NAME", "QUEUE", "STATE", "START", "TOOK", "COMMAND"];
const NAME = HEADINGS.indexOf("NAME");

const WIDE =
  /[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}\p{sc=Hang}\p{Emoji_Presentation}\u3000-\u30ff\uff01-\uff60]/u;

function columnsOf(character: string): number {
  // The selector makes the character before it a wide emoji.
  if (character === "\ufe0f") return 1;
  if (/[\p{Mn}\p{Me}\p{Cf}]/u.test(character)) return 0;
  return WIDE.test(character) ? 2 : 1;
}

function widthOf(text: string): number {
  return [...text].reduce((sum, character) => sum + columnsOf(character), 0);
}

function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "";
  for (const character of text) {
    if ((width -= columnsOf(character)) < 1) break;
    kept += character;
  }
  return `${kept}…`;
}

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
      HEADINGS,
      ...jobs.map((job) => cellsOf(job, this.#now, this.#format)),
    ];
    // One long name must not push out every command.
    const longest = Math.max(Math.floor(width / 5), HEADINGS[NAME].length);
    for (const row of rows) row[NAME] = cut(row[NAME], longest);
    const widths = HEADINGS.map((_, column) =>
      Math.max(...rows.map((row) => widthOf(row[column])))
    );
    const lines = rows.flatMap((row, index) => {
      const line = row.map((cell, column) =>
        cell + " ".repeat(widths[column] - widthOf(cell))
      ).join("  ").trimEnd();
      const notes = index > 0 && notesOf(jobs[index - 1], this.#now);
      return notes ? [line, `${" ".repeat(widths[0])}    ${notes}`] : line;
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
