/**
 * The `atrm` command, which removes jobs.
 *
 * @module
 */
import { forEachJob, remove } from "./_actions.ts";
import { type Command, runCommand } from "./_command.ts";

const command: Command = {
  name: "atrm",
  summary: "Removes pending jobs. To stop a running one, use at --kill.",
  forms: ["ID..."],
  define: () => (call) => forEachJob(call, remove),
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
