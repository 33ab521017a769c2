/**
 * The `batch` command, which queues a job for when the load is low.
 *
 * @module
 */
import { type Command, Failure, runCommand } from "./_command.ts";
import { defineJobFlags, type Submission } from "./_job_flags.ts";
import { submit } from "./_submit.ts";

const command: Command = {
  name: "batch",
  summary:
    "Runs COMMAND when the load is low. With none, /bin/sh runs what is on standard input.\nFor more options, use at -b.",
  forms: ["[OPTION...] [-- COMMAND ARG...]"],
  define(flags) {
    const given: Submission = { queue: "b" };
    defineJobFlags(flags, given);
    return ({ operands, stateDir }) => {
      if (operands.length > flags.trailing.length) {
        throw new Failure("batch accepts no parameters");
      }
      return submit(stateDir, { time: ["now"], argv: operands }, given);
    };
  },
};

/**
 * Runs `batch` with the given arguments, and resolves to its exit status.
 *
 * @example Usage
 * ```ts
 * import { main } from "@tickwire/tickwire/atd/cli/batch";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await main(["--version"]), 0);
 * ```
 */
export function main(args: readonly string[]): Promise<number> {
  return runCommand(command, args);
}

if (import.meta.main) Deno.exit(await main(Deno.args));
