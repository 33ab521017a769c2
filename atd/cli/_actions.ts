// What the commands do to jobs that they are given by id or by name.
import { FlagError } from "../../internal/flags.ts";
import { sibling } from "../_program.ts";
import { shown } from "../_text.ts";
import { AtClient } from "../client/client.ts";
import { AtError } from "../error.ts";
import type { Job, JobRef } from "../job.ts";
import { type Invocation, jobId } from "./_command.ts";
import { preamble, repeats } from "./_format.ts";
import { printableText, warn, write } from "./_io.ts";
import { findJob, latestRun, runBefore } from "./_names.ts";
import type { ProgressOptions } from "./_progress.ts";

/** Acts on one job, and returns an exit status. */
export type Action = (client: AtClient, ref: JobRef) => Promise<number>;

/** Whether a request failed since its job has ended, or has even left the history. */
function isOver(error: unknown): error is AtError {
  return error instanceof AtError &&
    (error.code === "not-found" || error.code === "ended");
}

export function unlessOver(error: unknown): void {
  if (!isOver(error)) throw error;
}

/** To at(1), a job that has ended does not exist. */
function gone(ref: JobRef): number {
  warn(
    typeof ref === "number"
      ? `Cannot find jobid ${ref}`
      : `at: the newest job named ${shown(ref)} has ended`,
  );
  return 1;
}

/** Runs an action, for which a job that is over is a failure and no error. */
export function attempt(status: Promise<number>): Promise<number> {
  return status.catch((error) => {
    if (!isOver(error)) throw error;
    warn(error.message);
    return 1;
  });
}

/** Goes through all the operands, and returns the first status that is not 0. */
export async function forEachJob(
  { operands, stateDir }: Invocation,
  action: Action,
): Promise<number> {
  if (operands.length === 0) throw new FlagError("expected the id of a job");
  await using client = new AtClient({ stateDir });
  let status = 0;
  for (const operand of operands) {
    // A name is passed on, since a series can move to its next run meanwhile.
    const ref = jobId(operand) ?? (await findJob(client, operand) && operand);
    if (!ref) warn(`at: unknown jobid: ${operand}`);
    const result = ref ? await attempt(action(client, ref)) : 1;
    status ||= result;
  }
  return status;
}

export function warnOfRunning(id: number): void {
  warn("Warning: deleting running job");
  warn(`It goes on running. To stop it: ${sibling("at")} --kill ${id}`);
}

/** The next run is queued as soon as one has started. */
function warnOfSeries(job: Job): void {
  if (!repeats(job) || !job.startedAt && !job.attempts?.length) return;
  warn(
    `at: job ${job.id} is one run of a series, which ends only when its next run is removed`,
  );
}

export const remove: Action = async (client, ref) => {
  // Asked first, since a removed job no longer says what it waited for.
  const before = typeof ref === "string"
    ? await runBefore(client, await client.get(ref))
    : undefined;
  try {
    const job = await client.remove(ref);
    if (job.state === "running") warnOfRunning(job.id);
    warnOfSeries(job);
  } catch (error) {
    if (error instanceof AtError && error.code === "ended") return gone(ref);
    throw error;
  }
  if (before && !before.endedAt) {
    warn(
      `The run before goes on. To stop it: ${
        sibling("at")
      } --kill ${before.id}`,
    );
  }
  return 0;
};

/** By its name, a series loses both its next run and the one that is under way. */
export const kill: Action = async (client, ref) => {
  const newest = typeof ref === "string" ? await client.get(ref) : undefined;
  if (!newest || !repeats(newest)) {
    warnOfSeries(await client.kill(ref));
    return 0;
  }
  const next = newest.endedAt ? newest : await client.kill(ref);
  const before = await runBefore(client, next.id === newest.id ? newest : next);
  if (!before || before.endedAt) return newest.endedAt ? gone(ref) : 0;
  await client.kill(before.id).catch(unlessOver);
  return 0;
};

/** How a job has ended. */
export type Result = Pick<Job, "id" | "state" | "exitCode" | "reason">;

/** The exit status that stands for an ended job. It says why, if the job gave none. */
export function statusOf({ id, state, exitCode, reason }: Result): number {
  if (state === "done" || state === "failed") return exitCode!;
  warn(`at: job ${id} ended as ${state}${reason ? `: ${reason}` : ""}`);
  return exitCode || 1;
}

/** On a terminal, says what the job waits for until the result is disposed of. */
export async function progressOf(
  client: AtClient,
  id: number,
  options?: ProgressOptions,
): Promise<Disposable | undefined> {
  if (!Deno.stderr.isTerminal()) return undefined;
  const { showProgress } = await import("./_progress.ts");
  return showProgress(client, id, options);
}

export const wait: Action = async (client, ref) => {
  const id = await latestRun(client, ref);
  using _progress = await progressOf(client, id);
  return statusOf(await client.wait(id));
};

export function show(all: boolean): Action {
  return async (client, ref) => {
    const job = await client.get(ref);
    if (job.endedAt && !all) return gone(ref);
    const definition = await client.definition(job.id);
    const parts = [preamble(job, definition), definition.script, "\n"];
    const bytes = new Blob(parts as BlobPart[]);
    write(
      Deno.stdout,
      Deno.stdout.isTerminal()
        ? printableText(await bytes.text())
        : await bytes.bytes(),
    );
    return 0;
  };
}

/** Copies a job's output to standard output, and returns the job as it is then. */
export async function copyOutput(
  client: AtClient,
  id: number,
  follow: boolean,
): Promise<Job> {
  for await (const chunk of client.output(id, { follow })) {
    write(Deno.stdout, chunk);
  }
  const job = await client.get(id);
  if (job.outputTruncated) {
    warn(`at: some of the output of job ${id} was not kept`);
  }
  return job;
}

export function log(follow: boolean): Action {
  return async (client, ref) => {
    const id = await latestRun(client, ref);
    const { state, attempts, reason } = await copyOutput(client, id, follow);
    if (state === "pending" && !attempts?.length) {
      warn(`at: job ${id} has not started`);
    }
    if (reason) warn(`at: job ${id} was skipped: ${reason}`);
    return 0;
  };
}
