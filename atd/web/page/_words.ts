// Times, jobs and output, as people read them.
import type { Job, JobAttempt } from "../../job.ts";

/** A value after a trip through JSON. */
export type Json<T> = T extends Date ? string
  : T extends object ? { [K in keyof T]: Json<T[K]> }
  : T;

export type JobJson = Json<Job>;

/** Shows what would act on a terminal, or reorder the text, as an escape. */
export function visible(text: string): string {
  return text.replace(
    /[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu,
    (char) => {
      const code = char.charCodeAt(0).toString(16);
      return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, "0")}`;
    },
  );
}

/** Output without its colours, and with a line for each step of a progress bar. */
export function plainOutput(text: string): string {
  // deno-lint-ignore no-control-regex
  const uncoloured = text.replace(/\x1b\[[\d;]*[mK]/g, "");
  return visible(uncoloured.replace(/\r+\n?/g, "\n"));
}

export function oneLine(command: string): string {
  return visible(
    command.replace(/^exec /, "").trim().replace(/\s*\n\s*/g, " ↵ "),
  );
}

export function labelOf(job: JobJson): string {
  return oneLine(job.name ?? job.command) || "(empty script)";
}

export function spanText(duration: number): string {
  if (duration < 1000) return `${Math.max(0, Math.round(duration))} ms`;
  const seconds = Math.floor(duration / 1000);
  const parts = [
    [Math.floor(seconds / 86400), "d"],
    [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ];
  const first = parts.findIndex(([count]) => count);
  return parts.slice(first, first + (seconds < 3600 && seconds >= 600 ? 1 : 2))
    .filter(([count]) => count).map((part) => part.join(" ")).join(" ");
}

export function relativeText(time: string, now: number): string {
  const ahead = Date.parse(time) - now;
  const distance = Math.abs(ahead);
  if (distance < 1000) return "now";
  const span = spanText(
    distance < 60_000 ? distance : Math.round(distance / 60_000) * 60_000,
  );
  return ahead > 0 ? `in ${span}` : `${span} ago`;
}

/** In the browser's zone, and in the form of at(1). */
export function dateText(time: string | number): string {
  const date = new Date(time);
  const [weekday, month, day, year] = date.toDateString().split(" ");
  return `${weekday} ${month} ${day} ${
    date.toTimeString().slice(0, 8)
  } ${year}`;
}

export function tookText(
  { startedAt, endedAt }: JobJson | Json<JobAttempt>,
  now: number,
): string {
  if (!startedAt) return "";
  const start = Date.parse(startedAt);
  return endedAt
    ? spanText(Date.parse(endedAt) - start)
    : spanText(Math.max(1000, now - start));
}

export function repeatText(job: JobJson): string | undefined {
  if (job.cron) return `cron ${job.cron}`;
  return job.every ? `every ${spanText(job.every)}` : undefined;
}

/** What a job waits for, or why it ended as it did. */
export function whyText(job: JobJson, now: number): string {
  const ended = job.attempts?.length ?? 0;
  const attempt = job.endedAt ? ended : ended + 1;
  const isLate = job.state === "pending" && Date.parse(job.dueAt) < now - 2000;
  return [
    job.exitCode && `status ${job.exitCode}`,
    job.state === "timed-out" && "ran past its timeout",
    job.state === "interrupted" && "was cut off",
    job.reason && visible(job.reason),
    attempt > 1 && `attempt ${attempt} of ${(job.retry ?? 0) + 1}`,
    job.waitingFor?.length
      ? `waits for job ${job.waitingFor.join(", ")}`
      : isLate && "waits for its turn",
    job.state === "pending" && repeatText(job),
    job.node && `on ${visible(job.node)}`,
  ].filter(Boolean).join(" · ");
}
