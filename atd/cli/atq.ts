/**
 * The `atq` command, which lists jobs.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { type Command, runCommand } from "./_command.ts";
import { print } from "./_io.ts";
import { list, type Listing } from "./_list.ts";
import { queue } from "./_values.ts";

const command: Command = {
  name: "atq",
  summary:
    "Lists the pending and running jobs: id, time, queue and user.\nA job's name can stand for its ID.",
  forms: [
    "[-q QUEUE] [-o FORMAT] [--all] [--json] [--watch] [ID...]",
    "--long [-q QUEUE] [-o FORMAT] [--all] [ID...]",
    "--nodes [--json]",
    "--web",
  ],
  define(flags) {
    const given: Listing = {};
    flags.on(
      "-q QUEUE",
      "only this queue; = is the running jobs",
      (text) => given.queue = queue(text, { listing: true }),
    );
    flags.on(
      "-o FORMAT",
      "show times in this strftime format",
      (v) => given.format = v,
    );
    flags.on(
      "--all",
      "add ended jobs, and state, status and command",
      () => given.all = true,
    );
    flags.on(
      "--long",
      "a table for people, in order of time",
      () => given.long = true,
    );
    flags.on(
      "--json",
      "print JSON: an array, or with --watch lines",
      () => given.json = true,
    );
    flags.on(
      "--watch",
      "go on with a line for each change",
      () => given.watch = true,
    );
    let nodes = false;
    flags.on("--nodes", "list the nodes of the cluster", () => nodes = true);
    let web = false;
    flags.on(
      "--web",
      "print the address of the daemon's page",
      () => web = true,
    );
    return async (call) => {
      if (web) {
        if (nodes || Object.keys(given).length + call.operands.length > 0) {
          throw new FlagError("--web takes no other flag and no job");
        }
        using rpc = new RpcClient(call.stateDir);
        print((await rpc.call("WEB")).url as string);
        return 0;
      }
      if (!nodes) return await list(call, given);
      const { json, ...others } = given;
      if (Object.keys(others).length + call.operands.length > 0) {
        throw new FlagError("--nodes takes only --json");
      }
      const { listNodes } = await import("./_nodes.ts");
      await listNodes(call.stateDir, json);
      return 0;
    };
  },
};

/**
 * Runs `atq` with the given arguments, and resolves to its exit status.
 *
 * @example Usage
 * ```ts
 * import { main } from "@tickwire/tickwire/atd/cli/atq";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await main(["--version"]), 0);
 * ```
 */
export function main(args: readonly string[]): Promise<number> {
  return runCommand(command, args);
}

if (import.meta.main) Deno.exit(await main(Deno.args));
