/**
 * The `atrm` command, which removes jobs.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import { forAllJobs, forEachJob, remove } from "./_actions.ts";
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
    return (call) => {
      if (all) return forAllJobs(call, "removeAll", letter);
      if (letter) throw new FlagError("-q needs --all");
      return forEachJob(call, remove);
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
