// at and batch, when they queue a job.
import type { FlagParser } from "../../internal/flags.ts";
import { sibling } from "../_program.ts";
import { originalVariables, workingDirectory } from "../_surroundings.ts";
import { safeJson } from "../_text.ts";
import { jobIn } from "../client/_decode.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { AtError } from "../error.ts";
import type { MailPolicy } from "../job.ts";
import { strftime } from "../time/_strftime.ts";
import type { Invocation } from "./_command.ts";
import { DATE_FORMAT } from "./_format.ts";
import { print, warn } from "./_io.ts";
import { readScript } from "./_read_script.ts";
import { readTime, refusePast, type TimeFlags } from "./_read_time.ts";
import { scriptWarnings } from "./_script_warnings.ts";
import { handOver, interpreterOf } from "./_shebang.ts";
import { duration } from "./_values.ts";

export interface Submission extends TimeFlags {
  queue?: string;
  file?: string;
  mail?: MailPolicy;
  mailTo?: string;
  timeout?: number;
  shebang?: boolean;
  verbose?: boolean;
  json?: boolean;
}

/** The long options that at and batch share. */
export function defineJobFlags(
  flags: FlagParser,
  submission: Submission,
): void {
  flags.on(
    "--timeout DURATION",
    "stop the job after 90s, 1h30m or the like",
    (text) => submission.timeout = duration("--timeout", text) || undefined,
  );
  flags.on(
    "--shebang",
    "run the script with the program on its #! line",
    () => submission.shebang = true,
  );
}

function checkUser(name: string): void {
  if (new Deno.Command("id", { args: ["--", name] }).outputSync().success) {
    return;
  }
  throw new Error(`Cannot find username ${name}`);
}

export async function submit(
  { operands, stateDir }: Invocation,
  submission: Submission,
): Promise<number> {
  const { file, mail, mailTo, timeout, batch, shebang, verbose, json } =
    submission;
  const began = Date.now();
  const dueAt = readTime(operands, submission);
  refusePast(dueAt, submission, began);
  if (mailTo !== undefined) checkUser(mailTo);
  const date = strftime(DATE_FORMAT, dueAt);
  const cwd = workingDirectory();
  const { env, undecodable } = originalVariables();

  // Asked first, so that nobody types a script with no daemon to take it.
  using rpc = new RpcClient(stateDir);
  const maxSize = (await rpc.call("HELLO")).maxScriptSize as number;

  if (verbose) [date, ""].forEach((line) => warn(line));
  const announce = (program = "/bin/sh") => {
    if (!batch) warn(`warning: commands will be executed using ${program}`);
  };
  // With the flag, only the script can tell.
  if (!shebang) announce();
  for (const name of undecodable) {
    warn(`warning: the job will not have ${name}, whose value is not UTF-8`);
  }
  const text = readScript(maxSize, { file, date });
  const interpreter = shebang ? interpreterOf(text) : undefined;
  if (shebang) announce(interpreter?.join(" "));
  for (const warning of scriptWarnings(text, interpreter !== undefined)) {
    warn(`warning: ${warning}`);
  }
  const script = interpreter ? handOver(text, interpreter) : text;
  if (script.length > maxSize) {
    throw new Error(
      `Cannot queue the job: with what --shebang adds, the script is over the limit of ${maxSize} bytes`,
    );
  }

  const queue = submission.queue ?? (batch ? "b" : "a");
  const job = await rpc.call("SUBMIT", {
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
