// at and batch, when they queue a job.
import type { FlagParser } from "../../dsl/_flags.ts";
import { sibling } from "../_program.ts";
import { originalVariables, workingDirectory } from "../_surroundings.ts";
import { safeJson } from "../_text.ts";
import { Caller } from "../client/_caller.ts";
import { jobIn } from "../client/_decode.ts";
import { AtError } from "../error.ts";
import type { MailPolicy } from "../job.ts";
import { checkScript } from "../protocol/_script.ts";
import { strftime } from "../time/_strftime.ts";
import type { Invocation } from "./_command.ts";
import { DATE_FORMAT } from "./_format.ts";
import { print, warn } from "./_io.ts";
import { readScript } from "./_read_script.ts";
import { readTime, refusePast, type TimeFlags } from "./_read_time.ts";
import { duration } from "./_values.ts";

export interface Submission extends TimeFlags {
  queue?: string;
  file?: string;
  mail?: MailPolicy;
  mailTo?: string;
  timeout?: number;
  verbose?: boolean;
  json?: boolean;
}

export function defineTimeout(flags: FlagParser, submission: Submission): void {
  flags.on(
    "--timeout DURATION",
    "stop the job after 90s, 1h30m or the like",
    (text) => submission.timeout = duration("--timeout", text) || undefined,
  );
}

function checkUser(name: string): void {
  if (new Deno.Command("id", { args: ["--", name] }).outputSync().success) {
    return;
  }
  throw new Error(`Cannot find username ${name}`);
}

/** The daemon refuses CRLF on the first line only, since a later one may be data. */
function warnOfWindows(script: Uint8Array): void {
  const text = new TextDecoder().decode(script);
  const found = /\r\n|\n\ufeff/.exec(text);
  if (!found) return;
  const line = text.slice(0, found.index + 1).split("\n").length;
  const what = found[0] === "\r\n"
    ? "has a CRLF line end"
    : "starts with a byte-order mark";
  warn(`warning: line ${line} ${what}, which /bin/sh reads as part of a word`);
}

export async function submit(
  { operands, stateDir }: Invocation,
  submission: Submission,
): Promise<number> {
  const { file, mail, mailTo, timeout, batch, verbose, json } = submission;
  const began = Date.now();
  const dueAt = readTime(operands, submission);
  refusePast(dueAt, submission, began);
  if (mailTo !== undefined) checkUser(mailTo);
  const date = strftime(DATE_FORMAT, dueAt);
  const cwd = workingDirectory();
  const { env, undecodable } = originalVariables();

  // Asked first, so that nobody types a script with no daemon to take it.
  using caller = new Caller(stateDir);
  const { maxScriptSize } = await caller.call("HELLO");

  if (verbose) [date, ""].forEach((line) => warn(line));
  if (!batch) warn("warning: commands will be executed using /bin/sh");
  for (const name of undecodable) {
    warn(`warning: the job will not have ${name}, whose value is not UTF-8`);
  }
  const script = readScript(maxScriptSize as number, { file, date });
  checkScript(script, Infinity);
  warnOfWindows(script);

  const queue = submission.queue ?? (batch ? "b" : "a");
  const job = await caller.call("SUBMIT", {
    ...{ dueAt, queue, cwd, env, mail, mailTo, timeout },
    scriptBase64: script.toBase64(),
    umask: Deno.umask(),
  }).then(jobIn, (error) => {
    if (!(error instanceof AtError && error.code === "disconnected")) {
      throw error;
    }
    throw new Error(
      `${error.message}. To see if it took the job: ${sibling("atq")} --all`,
    );
  });
  warn(`job ${job.id} at ${date}`);
  if (json) print(safeJson(job));
  return 0;
}
