import { formatAddress } from "../../reactor/_address.ts";
import { defaultLogger, printable } from "../../reactor/_log.ts";
import type { Address, NetAddress } from "../../reactor/address.ts";
import { graceOf } from "../../reactor/runtime/_grace.ts";
import { SHARE_PORT } from "../../reactor/server/_listen.ts";
import { FlagError } from "../_flags.ts";
import type { AppRunOptions } from "../options.ts";
import { flagsOf, type Launch, programName } from "./_command_line.ts";
import type { Core } from "./_core.ts";
import { addressOf } from "./_serve.ts";
import { onStopSignal } from "./_signals.ts";
import {
  claimWorkerPort,
  exitSoon,
  Supervisor,
  watchSupervisor,
} from "./_workers.ts";

/** Ends the program for a mistake of whoever started it. */
function quit(error: unknown): never {
  const hint = error instanceof FlagError ? " (try --help)" : "";
  console.error(
    "%s",
    printable(
      `${programName()}: ${
        error instanceof Error ? error.message : error
      }${hint}`,
    ),
  );
  Deno.exit(error instanceof FlagError ? 2 : 1);
}

/** Runs an app as the program, from its command line to its stop. */
export async function run(core: Core, options: AppRunOptions): Promise<void> {
  const grace = graceOf(options);
  const { configuration, platform: { logger = defaultLogger, reactor } } = core;
  const launch: Launch = { workers: 1 };
  const parser = flagsOf(core.definition, configuration, launch);
  try {
    configuration.pin(() => parser.parse(options.args ?? Deno.args));
  } catch (error) {
    quit(error);
  }
  if (launch.help !== undefined) {
    console.log("%s", launch.help);
    Deno.exit(0);
  }
  const sharedPort = claimWorkerPort();
  await core.start();
  const address = addressOf({}, configuration.values);

  if (launch.workers > 1 && sharedPort === undefined) {
    const supervisor = await sharedAddress(core, address)
      .then((shared) => new Supervisor(launch.workers, shared, logger))
      .catch(quit);
    using _signals = onStopSignal((again) =>
      supervisor.stop(again ? 0 : grace)
    );
    await supervisor.stopped;
  } else {
    const where = sharedPort === undefined
      ? {}
      : { port: sharedPort, [SHARE_PORT]: true };
    const server = await core.listen(where).catch(quit);
    using _signals = onStopSignal((again) =>
      server.stop({ grace: again ? 0 : grace })
    );
    using _supervisor = sharedPort === undefined
      ? undefined
      : watchSupervisor(() => server.stop({ grace }));
    const shown = address.path === undefined
      ? { hostname: address.hostname, port: server.addr.port! }
      : address;
    logger.info(
      `listening on ${printable(formatAddress(shown))}${
        sharedPort === undefined ? "" : ` (worker ${Deno.pid})`
      }`,
    );
    await server.stopped;
  }
  await reactor?.stop({ grace });
  if (sharedPort !== undefined) exitSoon();
}

/**
 * Where the workers listen. To listen there alone first shows that no other
 * program has the port, and finds a bad setting once instead of in every worker.
 */
async function sharedAddress(
  core: Core,
  address: Address,
): Promise<NetAddress> {
  if (Deno.build.os !== "linux") {
    throw new Error(
      "Cannot run workers: only Linux spreads a port's clients over processes",
    );
  }
  if (address.path !== undefined) {
    throw new Error(
      "Cannot run workers: they share a TCP port, and this is a Unix socket",
    );
  }
  const trial = await core.listen({});
  await trial.stop();
  return { hostname: address.hostname, port: trial.addr.port! };
}
