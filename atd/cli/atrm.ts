/**
 * The `atrm` command, which removes jobs.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import { forEachJob, remove } from "./_actions.ts";
import { type Command, runCommand } from "./_command.ts";
import { queue } from "./_values.ts";

const command: Command = {
  name: "atrm",
  summary:
    "Removes pending jobs. To stop a running one, use at --kill.\nA job's name can stand for its ID. Removing the next run of a series ends it.",
  forms: ["ID...", "--all [-q QUEUE]"],
  define(flags) {
    let all = false;
    let letter: string | undefined;
    flags.on("--all", "remove every job", () => all = true);
    flags.on(
      "-q QUEUE",
      "with --all: only this queue's",
      (text) => letter = queue(text),
    );
    return async (call) => {
      if (letter && !all) throw new FlagError("-q needs --all");
      if (!all) return await forEachJob(call, remove);
      const { forAllJobs } = await import("./_all_jobs.ts");
      return await forAllJobs(call, "removeAll", letter);
    };
  },
};

/**
 * Runs `atrm` with the given arguments, and resolves to its exit status.
 *
 * @example Usage
 * ```ts
 * import { main } from "@tickwire/tickwire/atd/cli/atrm";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await main(["--version"]), 0);
 * ```
 */
export function main(args: readonly string[]): Promise<number> {
  return runCommand(command, args);
}

if (import.meta.main) Deno.exit(await main(Deno.args));
