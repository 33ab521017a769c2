import { FlagError } from "../../internal/flags.ts";
import { defaultLogger, printable } from "../../internal/log.ts";
import {
  onStopSignal,
  reloadOnHangup,
  stopOnHangup,
} from "../../internal/os_signals.ts";
import {
  canSeeActivation,
  claimActivatedDescriptors,
} from "../../internal/socket_activation.ts";
import { checkDuration, checkTimeout } from "../../internal/validate.ts";
import type { AppRunOptions } from "../options.ts";
import type { AppState } from "./_app_state.ts";
import { flagsOf, type Launch, programName } from "./_command_line.ts";
import { listenOwn, ProgramServers } from "./_serve_program.ts";
import { addressOf } from "./_start_server.ts";
import { refusal } from "./_worker_command.ts";
import {
  claimWorkerRole,
  exitSoon,
  giveUp,
  joinSupervisor,
} from "./_worker_role.ts";
import {
  commonSockets,
  spreadSockets,
  type WorkerSockets,
} from "./_worker_sockets.ts";
import { Supervisor, type SupervisorOptions } from "./_worker_supervisor.ts";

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

function orQuit<T>(attempt: () => T): T {
  try {
    return attempt();
  } catch (error) {
    quit(error);
  }
}

/** Runs an app as the program, from its command line to its stop. */
export async function run(
  state: AppState,
  options: AppRunOptions,
): Promise<void> {
  const grace = checkDuration("stop", "grace", options.grace ?? 5000);
  const drain = checkDuration("reload", "drain", options.drain ?? 60_000);
  const startTimeout = checkTimeout(
    "reload",
    "startTimeout",
    options.startTimeout ?? 60_000,
  );
  const { configuration, platform: { logger = defaultLogger, reactor } } =
    state;
  const launch: Launch = { workers: 1 };
  const parser = flagsOf(state.definition, configuration, launch);
  orQuit(() =>
    configuration.pin(() => parser.parse(options.args ?? Deno.args))
  );
  if (launch.help !== undefined) {
    console.log("%s", launch.help);
    Deno.exit(0);
  }
  const role = claimWorkerRole();
  const descriptors = role?.descriptors ??
    (canSeeActivation() ? orQuit(claimActivatedDescriptors) : []);
  await state.start();

  if (launch.workers > 1 && !role) {
    const { workers } = launch;
    const sockets = await workerSockets(state, descriptors).catch(quit);
    await supervise({ workers, sockets, logger, grace, drain, startTimeout })
      .catch(quit);
  } else {
    const servers = await ProgramServers
      .start(state, descriptors, options.listeners)
      .catch((error) => role ? giveUp(role, error) : quit(error));
    const stop = (): void => servers.stop(grace);
    using _signals = onStopSignal((again) => servers.stop(again ? 0 : grace));
    using _others = role
      ? joinSupervisor(role, { leave: () => servers.leave(), stop })
      : stopOnHangup(stop);
    logger.info(
      `listening on ${printable(role?.name ?? servers.name)}${
        role ? ` (worker ${Deno.pid})` : ""
      }`,
    );
    await servers.stopped;
  }
  await reactor?.stop({ grace });
  if (role) exitSoon();
}

async function supervise(options: SupervisorOptions): Promise<void> {
  const { grace } = options;
  using _signals = onStopSignal((again) => supervisor.stop(again ? 0 : grace));
  using _hangup = reloadOnHangup(
    () => supervisor.reload(),
    () => supervisor.stop(grace),
  );
  const supervisor = new Supervisor(options);
  await supervisor.stopped;
}

async function workerSockets(
  state: AppState,
  descriptors: number[],
): Promise<WorkerSockets> {
  if (descriptors.length > 0) return commonSockets(descriptors);
  if (Deno.build.os !== "linux") {
    throw refusal("only Linux spreads a port's clients over processes");
  }
  const { hostname } = addressOf({}, state.configuration.values);
  if (hostname === undefined) {
    throw refusal("they share a TCP port, and this is a Unix socket");
  }
  // To listen there alone first shows that no other program has the port, and
  // finds a bad setting once instead of in every worker.
  const trial = await listenOwn(state);
  await trial.stop();
  return spreadSockets({ hostname, port: trial.addr.port! });
}
