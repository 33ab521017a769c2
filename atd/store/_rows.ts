// From rows of the `jobs` table to jobs.
import type { Job, JobAttempt, JobState, MailPolicy } from "../job.ts";
import {
  type Entry,
  FAILURES,
  type FullJob,
  type NewJob,
  type Origin,
  type Plan,
} from "./_job_store.ts";

const COMMAND_BYTES = 200;

/** The columns that {@linkcode jobOf} reads. */
export const JOB_COLUMNS = `id, state, queue, user, due_at, submitted_at,
  started_at, ended_at, exit_code, output_size, output_truncated,
  substr(script, 1, ${COMMAND_BYTES}) AS command, plan, attempts, reason,
  CASE WHEN blocked THEN
    (SELECT json_group_array(leader) FROM waits WHERE job = jobs.id)
  END AS waiting_for`;

/** The columns that {@linkcode fullJobOf} reads. */
export const FULL_COLUMNS = `${JOB_COLUMNS}, origin, boot, timeout, mail,
  mail_to, umask, cwd,
  coalesce((SELECT script FROM scripts s WHERE s.id = long_script), script) AS script,
  (SELECT variables FROM environments e WHERE e.id = environment) AS variables`;

/** The columns that {@linkcode entryOf} reads. */
export const ENTRY_COLUMNS = `id, queue, due_at, deadline, reason,
  CASE WHEN attempts IS NULL THEN plan -> 'repeat' END AS repeat`;

/** The condition of the index `failed_jobs`. */
export const HAS_FAILED = `state IN ('${FAILURES.join("', '")}')`;

export type Row = Readonly<Record<string, unknown>>;

const decoder = new TextDecoder();

function commandOf(script: Uint8Array): string {
  const text = decoder.decode(script.subarray(0, COMMAND_BYTES));
  // The cut may have gone through a character.
  return (script.length < COMMAND_BYTES ? text : text.replace(/\ufffd$/, ""))
    .trimEnd();
}

function dateOf(time: unknown): Date | null {
  return time === null ? null : new Date(time as number);
}

/** The fields of a job that only one with a plan has. */
function plannedFields(row: Row): Partial<Job> {
  const { repeat, ...plan }: Plan = JSON.parse(row.plan as string);
  const { anchor: _, ...series } = { anchor: 0, ...repeat };
  const attempts: JobAttempt[] = JSON.parse(row.attempts as string ?? "[]")
    .map((attempt: Row) => ({
      ...attempt,
      startedAt: dateOf(attempt.startedAt),
      endedAt: dateOf(attempt.endedAt),
    }));
  return {
    ...plan,
    ...series,
    ...plan.retry ? { attempts } : {},
    ...row.waiting_for
      ? { waitingFor: JSON.parse(row.waiting_for as string) }
      : {},
    ...row.state === "skipped" ? { reason: row.reason as string } : {},
  };
}

export function jobOf(row: Row): Job {
  const job = {
    id: row.id as number,
    state: row.state as JobState,
    queue: row.queue as string,
    user: row.user as string,
    // The substring of an empty blob is null.
    command: row.command ? commandOf(row.command as Uint8Array) : "",
    dueAt: dateOf(row.due_at)!,
    submittedAt: dateOf(row.submitted_at)!,
    startedAt: dateOf(row.started_at),
    endedAt: dateOf(row.ended_at),
    exitCode: row.exit_code as number | null,
    outputSize: row.ended_at === null ? null : row.output_size as number,
    outputTruncated: Boolean(row.output_truncated),
  };
  if (row.node) Object.assign(job, { node: row.node });
  return row.plan ? Object.assign(job, plannedFields(row)) : job;
}

/** A job with no plan that was just inserted, which saves reading its row back. */
export function addedJob(id: number, job: NewJob, now: number): Job {
  return jobOf({
    id,
    state: "pending",
    queue: job.queue,
    user: job.user,
    command: job.script,
    due_at: job.due,
    submitted_at: now,
    started_at: null,
    ended_at: null,
    exit_code: null,
  });
}

export function fullJobOf(row: Row): FullJob {
  return {
    job: jobOf(row),
    definition: {
      script: row.script as Uint8Array,
      cwd: row.cwd as string,
      env: JSON.parse(row.variables as string),
      umask: row.umask as number,
      timeout: row.timeout as number | null,
      mail: row.mail as MailPolicy,
      mailTo: row.mail_to as string | null,
    },
    origin: row.origin as Origin,
    boot: row.boot as string | null,
  };
}

/** The series of a row of {@linkcode JOB_COLUMNS}, if its next run has yet to be made. */
export function repeatOf({ state, attempts, plan }: Row): Entry["repeat"] {
  if (state !== "pending" || attempts || !plan) return undefined;
  return JSON.parse(plan as string).repeat;
}

export function entryOf(row: Row): Entry {
  return {
    id: row.id as number,
    queue: row.queue as string,
    due: row.due_at as number,
    deadline: row.deadline as number ?? undefined,
    doomed: row.reason !== null,
    repeat: row.repeat ? JSON.parse(row.repeat as string) : undefined,
  };
}
