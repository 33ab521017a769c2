// at and batch, when they queue a job or give one a time.
import { FlagError } from "../../internal/flags.ts";
import { originalVariables, workingDirectory } from "../_surroundings.ts";
import { safeJson, shown } from "../_text.ts";
import { jobIn } from "../client/_decode.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { AtClient } from "../client/client.ts";
import type { Job, JobRef } from "../job.ts";
import { strftime } from "../time/_strftime.ts";
import type { Invocation } from "./_command.ts";
import { daemonTime, timeIn } from "./_daemon_clock.ts";
import { DATE_FORMAT, queuedLine, repeats } from "./_format.ts";
import { print, warn } from "./_io.ts";
import type { Plan, Submission } from "./_job_flags.ts";
import { latestRun } from "./_names.ts";
import { canRun, type Words } from "./_operands.ts";
import { readScript } from "./_read_script.ts";
import { readTime, refusePast } from "./_read_time.ts";
import { scriptWarnings } from "./_script_warnings.ts";
import { handOver, interpreterOf } from "./_shebang.ts";

function checkUser(name: string): void {
  if (new Deno.Command("id", { args: ["--", name] }).outputSync().success) {
    return;
  }
  throw new Error(`Cannot find username ${name}`);
}

/** Loaded when needed, so that a plain job starts without cron. */
const planning = () => import("./_plan.ts");

/** When the job is due, unless that is the moment at which the daemon takes it. */
function dueOf(
  time: Date,
  { plan = {}, stamp }: Submission,
  now: number,
): Date | undefined {
  // `now` is the start of the minute, which is nothing to count seconds from.
  const counts = repeats(plan) || plan.expires !== undefined;
  const isNow = stamp === undefined && time.getTime() <= now;
  return counts && isNow ? undefined : time;
}

function checkCommand(argv: Words["argv"], given: Submission): void {
  if (given.file !== undefined || given.shebang) {
    const option = given.shebang ? "--shebang" : "-f";
    throw new FlagError(`${option} is for a script, and not for a command`);
  }
  // Deno has put this in the place of bytes that are not UTF-8.
  const damaged = argv.find((word) => word.includes("\ufffd"));
  if (damaged !== undefined) {
    throw new Error(
      `Cannot queue the job: expected words in UTF-8, received ${
        shown(damaged)
      }. A script can have any bytes`,
    );
  }
  const [program] = argv;
  // It may be there by the time that the job runs.
  if (canRun(program)) return;
  const hint = /[\s|&;<>=]/.test(program)
    ? ". For a line of shell, write: -- sh -c 'LINE'"
    : "";
  warn(`warning: there is no program ${shown(program)}${hint}`);
}

/** Reads the job's script, and says what may go wrong with it. */
function scriptOf(
  maxSize: number,
  date: string,
  { file, shebang }: Submission,
  announce: (program?: string) => void,
): Uint8Array {
  const text = readScript(maxSize, { file, date });
  const interpreter = shebang ? interpreterOf(text) : undefined;
  if (shebang) announce(interpreter?.join(" "));
  for (const warning of scriptWarnings(text, interpreter !== undefined)) {
    warn(`warning: ${warning}`);
  }
  const script = interpreter ? handOver(text, interpreter) : text;
  if (script.length <= maxSize) return script;
  throw new Error(
    `Cannot queue the job: with what --shebang adds, the script is over the limit of ${maxSize} bytes`,
  );
}

/** Says when the job is due, and with `--attach` stays until it has ended. */
async function report(
  stateDir: string | undefined,
  job: Job,
  { json, attach }: Submission,
): Promise<number> {
  const announce = () => {
    warn(queuedLine(job));
    if (json) print(safeJson(job));
  };
  if (!attach) return announce(), 0;
  const { attachTo } = await import("./_attach.ts");
  return await attachTo(stateDir, job.id, announce);
}

export async function submit(
  stateDir: string | undefined,
  { time: words, argv }: Words,
  given: Submission,
): Promise<number> {
  const { mail, mailTo, timeout, batch, shebang, verbose } = given;
  using rpc = new RpcClient(stateDir);
  const hello = rpc.call("HELLO");
  // A mistake in the arguments is reported with no daemon too.
  const began = timeIn(await hello.catch(() => undefined));
  const time = readTime(words, given, began);
  refusePast(time, given, began);
  const dueAt = dueOf(time, given, began);
  const { plan: { key, ...plan }, runs } = given.plan
    ? (await planning()).checkPlan(given.plan, began, dueAt)
    : { plan: {} as Plan, runs: [time] };
  if (mailTo !== undefined) checkUser(mailTo);
  const isScript = argv.length === 0;
  if (!isScript) checkCommand(argv, given);
  const date = strftime(DATE_FORMAT, runs[0]);
  const cwd = workingDirectory();
  const { env, undecodable } = originalVariables();

  // Asked first, so that nobody types a script with no daemon to take it.
  const maxSize = (await hello).maxScriptSize as number;

  if (verbose) [date, ""].forEach((line) => warn(line));
  const announce = (program = "/bin/sh") => {
    if (!batch) warn(`warning: commands will be executed using ${program}`);
  };
  // With the flag, only the script can tell.
  if (isScript && !shebang) announce();
  for (const name of undecodable) {
    warn(`warning: the job will not have ${name}, whose value is not UTF-8`);
  }
  const work = isScript
    ? { scriptBase64: scriptOf(maxSize, date, given, announce).toBase64() }
    : { argv };

  const queue = given.queue ?? (batch ? "b" : "a");
  const reply = await rpc.queue("SUBMIT", {
    ...{ dueAt, queue, cwd, env, mail, mailTo, timeout, ...plan, ...work },
    umask: Deno.umask(),
  }, key);
  const job = jobIn(reply);
  if (reply.existing) {
    warn(`warning: ${shown(job.name)} is ${job.state}, so nothing is queued`);
  }
  return await report(stateDir, job, given);
}

/** Shows how a time is read, or the first runs of a series, and needs no daemon. */
export async function dryRun(words: Words, given: Submission): Promise<number> {
  const began = Date.now();
  const time = readTime(words.time, given, began);
  const runs = given.plan
    ? (await planning()).checkPlan(given.plan, began, dueOf(time, given, began))
      .runs
    : [time];
  for (const run of runs) {
    print(`${strftime(`${DATE_FORMAT} %z`, run)} (${run.toISOString()})`);
  }
  refusePast(time, given, began);
  return 0;
}

export async function move(
  { operands, stateDir }: Invocation,
  target: JobRef,
  given: Submission,
): Promise<number> {
  if (operands.length === 0 && given.stamp === undefined) {
    throw new FlagError("expected a time after the job to move");
  }
  using rpc = new RpcClient(stateDir);
  const began = await daemonTime(rpc);
  const time = readTime(operands, given, began);
  refusePast(time, given, began);
  const job = jobIn(await rpc.call("MOVE", { id: target, dueAt: time }));
  return await report(stateDir, job, given);
}

export async function again(
  { operands, stateDir }: Invocation,
  target: JobRef,
  given: Submission,
): Promise<number> {
  if (operands.length > 0) {
    throw new FlagError("--again takes one job, and no time or command");
  }
  await using client = new AtClient({ stateDir });
  const id = await latestRun(client, target);
  return await report(stateDir, await client.again(id, given.plan), given);
}
