import { formatAddress } from "../../internal/address.ts";
import { FlagError } from "../../internal/flags.ts";
import { listen } from "../../internal/listen.ts";
import { defaultLogger, printable } from "../../internal/log.ts";
import { onStopSignal } from "../../internal/os_signals.ts";
import { checkDuration } from "../../internal/validate.ts";
import type { Address, NetAddress } from "../../reactor/address.ts";
import type { AppRunOptions, AppServer } from "../options.ts";
import type { AppState } from "./_app_state.ts";
import { flagsOf, type Launch, programName } from "./_command_line.ts";
import { addressOf, serve } from "./_start_server.ts";
import {
  claimWorkerPort,
  exitSoon,
  Supervisor,
  watchSupervisor,
} from "./_worker_supervisor.ts";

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
export async function run(
  state: AppState,
  options: AppRunOptions,
): Promise<void> {
  const grace = checkDuration("stop", "grace", options.grace ?? 5000);
  const { configuration, platform: { logger = defaultLogger, reactor } } =
    state;
  const launch: Launch = { workers: 1 };
  const parser = flagsOf(state.definition, configuration, launch);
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
  await state.start();
  const address = addressOf({}, configuration.values);

  if (launch.workers > 1 && sharedPort === undefined) {
    const supervisor = await sharedAddress(state, address)
      .then((shared) => new Supervisor(launch.workers, shared, logger))
      .catch(quit);
    using _signals = onStopSignal((again) =>
      supervisor.stop(again ? 0 : grace)
    );
    await supervisor.stopped;
  } else {
    const servers = await startServers(state, address, sharedPort).catch(quit);
    servers.push(...await serveFurther(state, options).catch(quit));
    const stop = (grace: number): void =>
      servers.forEach((server) => server.stop({ grace }));
    using _signals = onStopSignal((again) => stop(again ? 0 : grace));
    using _supervisor = sharedPort === undefined
      ? undefined
      : watchSupervisor(() => stop(grace));
    const shown = address.path === undefined
      ? { hostname: address.hostname, port: servers[0].addr.port! }
      : address;
    logger.info(
      `listening on ${printable(formatAddress(shown))}${
        sharedPort === undefined ? "" : ` (worker ${Deno.pid})`
      }`,
    );
    await Promise.all(servers.map(({ stopped }) => stopped));
  }
  await reactor?.stop({ grace });
  if (sharedPort !== undefined) exitSoon();
}

/** One server, or in a worker one for each listener on the shared port. */
async function startServers(
  state: AppState,
  { hostname }: Address,
  sharedPort: number | undefined,
): Promise<AppServer[]> {
  if (sharedPort === undefined) return [await state.listen({})];
  const address = { hostname: hostname!, port: sharedPort };
  return await Promise.all(
    listen(address, { reusePort: true })
      .map((listener) => state.listen({ listener })),
  );
}

/** Serves the program's own listeners, without the main port's TLS and PROXY settings. */
async function serveFurther(
  state: AppState,
  { listeners }: AppRunOptions,
): Promise<AppServer[]> {
  const service = await state.start();
  const { maxConnections } = state.configuration.values;
  return Array.from(
    listeners?.() ?? [],
    (listener) => serve(service, state.platform, { listener, maxConnections }),
  );
}

/**
 * Where the workers listen. To listen there alone first shows that no other
 * program has the port, and finds a bad setting once instead of in every worker.
 */
async function sharedAddress(
  state: AppState,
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
  const trial = await state.listen({});
  await trial.stop();
  return { hostname: address.hostname, port: trial.addr.port! };
}
