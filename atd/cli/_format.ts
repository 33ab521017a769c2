// How jobs look on a terminal.
import { printable } from "../../internal/log.ts";
import { shellWord } from "../_program.ts";
import type { Job, JobDefinition } from "../job.ts";
import { strftime } from "../time/_strftime.ts";

export const DATE_FORMAT = "%a %b %e %T %Y";

/** As in at(1), a running job is shown in a queue of its own. */
export function shownQueue({ state, queue }: Job): string {
  return state === "running" ? "=" : queue;
}

/** Whether the job is a run of a series. */
export function repeats({ every, cron }: Pick<Job, "every" | "cron">): boolean {
  return every !== undefined || cron !== undefined;
}

/** What is said of a job that has been given a time. */
export function queuedLine({ id, dueAt }: Job): string {
  return `job ${id} at ${strftime(DATE_FORMAT, dueAt)}`;
}

/** A line of atq. */
export function jobLine(job: Job, format: string): string {
  const date = strftime(format, job.dueAt);
  return `${job.id}\t${date} ${shownQueue(job)} ${job.user}`;
}

/** A line of atq, and then the state, the exit status, the command and any node. */
export function longJobLine(job: Job, format: string): string {
  const { state, exitCode, command, node } = job;
  const texts = (node ? [command, node] : [command]).map(printable);
  return [jobLine(job, format), state, exitCode ?? "-", ...texts]
    .join("\t");
}

/** The lines that `at -c` puts before a script, so that sh can run the whole. */
export function preamble(
  { user }: Job,
  { cwd, env, umask, mail, mailTo }: JobDefinition,
): string {
  return [
    "#!/bin/sh",
    `# atrun uid=${Deno.uid()} gid=${Deno.gid()}`,
    `# mail ${mailTo ?? user} ${{ output: 0, always: 1, never: -1 }[mail]}`,
    `umask ${umask.toString(8)}`,
    ...Object.entries(env).filter(([name]) => /^[A-Za-z_]\w*$/.test(name))
      .map(([name, value]) => `${name}=${shellWord(value)}; export ${name}`),
    `cd ${shellWord(cwd)} || {`,
    "\t echo 'Execution directory inaccessible' >&2",
    "\t exit 1",
    "}",
    "",
  ].join("\n");
}
