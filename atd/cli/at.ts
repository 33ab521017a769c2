/**
 * The `at` command, which queues a job and acts on queued ones.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import type { JobRef } from "../job.ts";
import {
  type Action,
  forEachJob,
  kill,
  log,
  remove,
  show,
  wait,
} from "./_actions.ts";
import type { Act } from "./_all_jobs.ts";
import { type Command, type Invocation, runCommand } from "./_command.ts";
import { defineJobFlags, type Submission } from "./_job_flags.ts";
import { list } from "./_list.ts";
import { divide } from "./_operands.ts";
import { again, dryRun, move, submit } from "./_submit.ts";
import { jobRef, queue } from "./_values.ts";

type Mode = (invocation: Invocation) => Promise<number>;

const NEW = "a new job";

/** The modes that each option is for. Any other is for a new job. */
const USES: Record<string, string[]> = {
  "--json": [NEW, "-l", "--move", "--again"],
  "--all": ["-l", "-c", "-r", "--wait", "--kill"],
  "--long": ["-l"],
  "--attach": [NEW, "--dry-run", "--again"],
  "--key": [NEW, "--dry-run", "--again"],
  "-t": [NEW, "--dry-run", "--move"],
};

/** Refuses an option that `mode` would ignore. */
function checkUse(option: string, mode: string): void {
  if (["--state-dir", "--follow", mode].includes(option)) return;
  if ((USES[option] ?? [NEW, "--dry-run"]).includes(mode)) return;
  // at(1) passes over its own options where they mean nothing.
  if (option.length === 2 && mode !== "--move" && mode !== "--again") return;
  throw new FlagError(`${option} is not for ${mode}`);
}

const command: Command = {
  name: "at",
  summary:
    "Runs COMMAND at a later time. With none, /bin/sh runs what is on standard input.\nTIME is such as: 17:30, noon tomorrow, now + 2 hours, in 90s, 2030-01-02T03:04Z.\nWith --attach, --after, --every or --cron, it is now if it is left out.\nA job's name can stand for its ID.",
  forms: [
    "[OPTION...] TIME... [-- COMMAND ARG...]",
    "[OPTION...] -t STAMP [-- COMMAND ARG...]",
    "--dry-run [--every DURATION | --cron EXPR] TIME...",
    "-l [-q QUEUE] [--long] [ID...]",
    "-c | -r | -d | --log [--follow] | --wait | --kill ID...",
    "-r | --wait | --kill --all [-q QUEUE]",
    "--move ID TIME...",
    "--again ID [--attach]",
  ],
  define(flags) {
    const given: Submission & {
      all?: boolean;
      follow?: boolean;
      long?: boolean;
    } = {};
    /** The value of `--move` or `--again`. */
    let target: JobRef;
    const words = ({ operands }: Invocation) =>
      divide(operands, flags.trailing, given);
    const forEachOrAll = (action: Action, act: Act): Mode => async (call) => {
      if (!given.all) return await forEachJob(call, action);
      const { forAllJobs } = await import("./_all_jobs.ts");
      return await forAllJobs(call, act, given.queue);
    };
    const modes = {
      [NEW]: (call) => submit(call.stateDir, words(call), given),
      "--dry-run": (call) => dryRun(words(call), given),
      "--move": (call) => move(call, target, given),
      "--again": (call) => again(call, target, given),
      "-l": (call) => list(call, given),
      "-c": (call) => forEachJob(call, show(given.all ?? false)),
      "--log": (call) => forEachJob(call, log(given.follow ?? false)),
      "-r": forEachOrAll(remove, "removeAll"),
      "--wait": forEachOrAll(wait, "waitForAll"),
      "--kill": forEachOrAll(kill, "killAll"),
    } satisfies Record<string, Mode>;
    const chosen = new Set<keyof typeof modes>();
    const chooseFor = (mode: "--move" | "--again") => (id: string) => {
      if (chosen.has(mode)) throw new FlagError(`${mode} takes one job`);
      target = jobRef(mode, id);
      chosen.add(mode);
    };

    flags.on(
      "-t STAMP",
      "the time, as [[CC]YY]MMDDhhmm[.ss]",
      (v) => given.stamp = v,
    );
    flags.on("-f FILE", "read the commands from FILE", (v) => given.file = v);
    flags.on(
      "-q QUEUE",
      "a letter; later ones are nicer",
      (v) => given.queue = v,
    );
    flags.on(
      "-b",
      "run when the load is low, as batch does",
      () => given.batch = true,
    );
    flags.on(
      "-m",
      "send mail even with no output",
      () => given.mail = "always",
    );
    flags.on("-M", "never send mail", () => given.mail = "never");
    flags.on("-u USER", "send the mail to USER", (v) => given.mailTo = v);
    flags.on("-v", "print the time before reading", () => given.verbose = true);
    defineJobFlags(flags, given);
    flags.on(
      "--json",
      "print the new or listed jobs as JSON",
      () => given.json = true,
    );
    flags.on(
      "--dry-run",
      "only show how TIME is read, or the next five runs",
      () => chosen.add("--dry-run"),
    );
    flags.on("--move ID", "give a pending job this TIME", chooseFor("--move"));
    flags.on("--again ID", "queue an ended job anew", chooseFor("--again"));
    flags.on("-l", "list jobs, as atq does", () => chosen.add("-l"));
    flags.on("--long", "with -l: a table for people", () => given.long = true);
    flags.on("-c", "print the scripts of jobs", () => chosen.add("-c"));
    flags.on(
      "--all",
      "-l, -c: ended jobs too; -r, --wait, --kill: every job",
      () => given.all = true,
    );
    flags.on("-r", "-d", "remove jobs, as atrm does", () => chosen.add("-r"));
    flags.on("--log", "print the output of jobs", () => chosen.add("--log"));
    flags.on("--follow", "as --log, until the job has ended", () => {
      given.follow = true;
      chosen.add("--log");
    });
    flags.on(
      "--wait",
      "wait for jobs, and exit with their status",
      () => chosen.add("--wait"),
    );
    flags.on(
      "--kill",
      "stop jobs, with all their processes",
      () => chosen.add("--kill"),
    );

    return async (call) => {
      const [mode = NEW, other] = chosen;
      if (other) throw new FlagError(`cannot do both ${mode} and ${other}`);
      for (const { name } of flags.given) checkUse(name, mode);
      if (given.queue !== undefined) {
        queue(given.queue, { listing: mode === "-l" });
      }
      return await modes[mode](call);
    };
  },
};

/**
 * Runs `at` with the given arguments, and resolves to its exit status.
 *
 * @example Usage
 * ```ts
 * import { main } from "@tickwire/tickwire/atd/cli/at";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await main(["--dry-run", "noon", "tomorrow"]), 0);
 * ```
 */
export function main(args: readonly string[]): Promise<number> {
  return runCommand(command, args);
}

/**
 * Runs the client of the two-line protocol with the given arguments. It asks
 * for a command and a time until its input ends, and resolves to its exit
 * status, which is 0 if the daemon answered each pair.
 *
 * @example Usage
 * ```ts
 * import { promptForJobs } from "@tickwire/tickwire/atd/cli/at";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await promptForJobs(["--version"]), 0);
 * ```
 */
export async function promptForJobs(args: readonly string[]): Promise<number> {
  // Loaded here, so that `at` starts without it.
  const { prompter } = await import("./_prompter.ts");
  return await runCommand(prompter, args);
}

if (import.meta.main) Deno.exit(await main(Deno.args));
