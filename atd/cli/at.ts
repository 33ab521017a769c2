/**
 * The `at` command, which queues a job and acts on queued ones.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import { forEachJob, kill, log, remove, show, wait } from "./_actions.ts";
import { type Command, type Invocation, runCommand } from "./_command.ts";
import { list } from "./_list.ts";
import { dryRun } from "./_read_time.ts";
import { defineJobFlags, type Submission, submit } from "./_submit.ts";
import { queue } from "./_values.ts";

type Mode = (invocation: Invocation) => number | Promise<number>;

/** The modes that each option is for. A new job is the one with no flag. */
const USES: Record<string, (string | undefined)[]> = {
  timeout: [undefined, "--dry-run"],
  shebang: [undefined, "--dry-run"],
  json: [undefined, "-l"],
  all: ["-l", "-c"],
};

const command: Command = {
  name: "at",
  summary:
    "Reads commands from standard input, and has /bin/sh run them at a later time.\nTIME is such as: 17:30, noon tomorrow, now + 2 hours, in 90s, 2030-01-02T03:04Z.",
  forms: [
    "[-q QUEUE] [-f FILE] [-u USER] [-mMbv] [--timeout DURATION] [--shebang] TIME...",
    "[-q QUEUE] [-f FILE] [-u USER] [-mMbv] [--timeout DURATION] [--shebang] -t STAMP",
    "--dry-run TIME...",
    "-l [-q QUEUE] [ID...]",
    "-c | -r | -d | --log [--follow] | --wait | --kill ID...",
  ],
  define(flags) {
    const given: Submission & { all?: boolean; follow?: boolean } = {};
    const modes = {
      "-l": (call) => list(call, given),
      "-c": (call) => forEachJob(call, show(given.all ?? false)),
      "-r": (call) => forEachJob(call, remove),
      "--log": (call) => forEachJob(call, log(given.follow ?? false)),
      "--wait": (call) => forEachJob(call, wait),
      "--kill": (call) => forEachJob(call, kill),
      "--dry-run": (call) => dryRun(call, given),
    } satisfies Record<string, Mode>;
    const chosen = new Set<keyof typeof modes>();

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
      "only show how TIME is read",
      () => chosen.add("--dry-run"),
    );
    flags.on("-l", "list jobs, as atq does", () => chosen.add("-l"));
    flags.on("-c", "print the scripts of jobs", () => chosen.add("-c"));
    flags.on("--all", "with -l or -c: ended jobs too", () => given.all = true);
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
      const [mode, other] = chosen;
      if (other) throw new FlagError(`cannot do both ${mode} and ${other}`);
      for (const [name, uses] of Object.entries(USES)) {
        if (!(name in given) || uses.includes(mode)) continue;
        throw new FlagError(`--${name} is not for ${mode ?? "a new job"}`);
      }
      if (given.queue !== undefined) {
        queue(given.queue, { listing: mode === "-l" });
      }
      return await (mode ? modes[mode](call) : submit(call, given));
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
