/**
 * The `batch` command, which queues a job for when the load is low.
 *
 * @module
 */
import { type Command, Failure, runCommand } from "./_command.ts";
import { defineJobFlags, type Submission, submit } from "./_submit.ts";

const command: Command = {
  name: "batch",
  summary:
    "Reads commands from standard input, and has /bin/sh run them when the load is low.\nFor more options, use at -b.",
  forms: ["[--timeout DURATION] [--shebang]"],
  define(flags) {
    const given: Submission = { queue: "b" };
    defineJobFlags(flags, given);
    return (call) => {
      if (call.operands.length > 0) {
        throw new Failure("batch accepts no parameters");
      }
      return submit({ ...call, operands: ["now"] }, given);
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
