/**
 * The `atd` command, which runs the daemon, or sets it up to go on running.
 *
 * @module
 */
import { FlagError } from "../../internal/flags.ts";
import { NonBlockingWriter } from "../../internal/non_blocking_writer.ts";
import { ignoreHangup, onStopSignal } from "../../internal/os_signals.ts";
import { shown } from "../_text.ts";
import { runCommand } from "./_command.ts";
import { defineDaemonFlags } from "./_daemon_flags.ts";
import { loggerOn, printingObserver } from "./_daemon_output.ts";
import { takeLogFile } from "./_log_file.ts";
import { defineModeFlags } from "./_daemon_modes.ts";

/** Options for {@linkcode main}. */
export interface AtdCommandOptions {
  /**
   * What the program calls itself.
   *
   * @default {"atd"}
   */
  name?: string;
  /**
   * The port of the two-line protocol, unless `--port` gives another.
   *
   * @default {no TCP}
   */
  port?: number;
  /**
   * Whether the output of that protocol's jobs is also shown on standard output.
   *
   * @default {false}
   */
  showOutput?: boolean;
}

/**
 * Runs `atd` with the given arguments until SIGTERM or SIGINT, and
 * resolves to its exit status. It ignores SIGHUP.
 *
 * With `--background` or `--install-service` it resolves once another process
 * is the daemon. That one runs the program's main module, with the other flags.
 *
 * @example Usage
 * ```ts
 * import { main } from "@tickwire/tickwire/atd/cli/atd";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await main(["--version"]), 0);
 * ```
 */
export function main(
  args: readonly string[],
  { name = "atd", port, showOutput = false }: AtdCommandOptions = {},
): Promise<number> {
  return runCommand({
    name,
    summary:
      "Runs the jobs that at and batch queue. Running jobs go on when it stops.",
    forms: [
      "[--state-dir DIR] [--port PORT] [--web PORT] [OPTION...]",
      "--background | --install-service [--force] [OPTION...]",
      "--stop | --remove-service",
      "--drain NODE | --undrain NODE",
      "--import --database URL [--node NAME]",
    ],
    define(flags) {
      const options = defineDaemonFlags(flags, { port });
      let verbose = false;
      flags.on("-d", "log each job's start and end", () => verbose = true);
      const chosenMode = defineModeFlags(flags);
      return async ({ operands, stateDir }) => {
        if (operands.length > 0) {
          // A stray part of a database's address may be its password.
          const secret = operands[0].includes("://") ||
            flags.given.some(({ name }) => name === "--database") ||
            /password\s*=/.test(operands[0]);
          throw new FlagError(
            `unexpected argument${
              secret
                ? ". A database is one word, after --database"
                : ` ${shown(operands[0])}`
            }`,
          );
        }
        const log = takeLogFile();
        const mode = log ? undefined : chosenMode();
        if (mode) {
          await mode(stateDir, options);
          return 0;
        }
        const { promise: signalled, resolve } = Promise.withResolvers<void>();
        // Jobs are due whether or not anybody is logged in.
        using _detached = ignoreHangup();
        using _listening = onStopSignal(() => resolve());
        // Loaded after the check of Deno, since an old one has no node:sqlite.
        const { bootstrap } = await import("../daemon/_bootstrap.ts");
        await using stdout = new NonBlockingWriter(log ?? Deno.stdout);
        await using stderr = new NonBlockingWriter(log ?? Deno.stderr);
        const daemon = await bootstrap(
          { ...options(), stateDir, logger: loggerOn(stderr, verbose) },
          printingObserver(stdout, { name, showOutput }),
        );
        signalled.then(daemon.stop).catch(() => {});
        // The log has the cause of a failure.
        return await daemon.stopped.then(() => 0, () => 1);
      };
    },
  }, args);
}

if (import.meta.main) Deno.exit(await main(Deno.args));
