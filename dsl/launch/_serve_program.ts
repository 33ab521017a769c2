import { formatAddress } from "../../internal/address.ts";
import { defaultLogger, printable } from "../../internal/log.ts";
import {
  ACTIVATION_GRANT,
  canSeeActivation,
} from "../../internal/socket_activation.ts";
import { inheritedListeners } from "../../reactor/transports/inherited_listeners.ts";
import { systemClock } from "../../signal/clock.ts";
import type { AppRunOptions, AppServer, ListenOptions } from "../options.ts";
import type { AppState } from "./_app_state.ts";
import { addressOf, stopAccepting } from "./_start_server.ts";

/**
 * A stop closes a connection whose request has not come yet. On a socket that
 * outlives the process nobody else is refused, so those just accepted get this long.
 */
export const LAST_CALL = 500;

/** The servers of a process that runs as a program. */
export class ProgramServers {
  /** Where the main ones listen, for the log. */
  readonly name: string;
  readonly stopped: Promise<unknown>;
  readonly #servers: AppServer[];
  readonly #inherited: boolean;
  #stopping = false;

  private constructor(servers: AppServer[], name: string, inherited: boolean) {
    this.#servers = servers;
    this.#inherited = inherited;
    this.name = name;
    this.stopped = Promise.all(servers.map(({ stopped }) => stopped));
  }

  /** Serves the descriptors, or with none the app's own address, and the further listeners. */
  static async start(
    state: AppState,
    descriptors: number[],
    further: AppRunOptions["listeners"],
  ): Promise<ProgramServers> {
    // First, so that a worker that fails here has taken no client from the others.
    const others = [];
    for (const options of further?.() ?? []) {
      others.push(await listenFurther(state, options));
    }
    const inherited = descriptors.length > 0;
    const { servers, name } = inherited
      ? await serveInherited(state, descriptors)
      : await serveOwn(state);
    return new ProgramServers([...servers, ...others], name, inherited);
  }

  /** Stops accepting. They have stopped once their clients have left. */
  leave(): void {
    this.#servers.forEach(stopAccepting);
  }

  stop(grace: number): void {
    const stop = () =>
      this.#servers.forEach((server) => server.stop({ grace }));
    if (!this.#inherited || grace === 0) return stop();
    if (this.#stopping) return;
    this.#stopping = true;
    this.leave();
    this.stopped.then(systemClock.setTimer(LAST_CALL, stop));
  }
}

async function listenFurther(state: AppState, options: ListenOptions) {
  const server = await state.listen(options, true);
  const { logger = defaultLogger } = state.platform;
  const kind = options.webSocket ? " for WebSockets" : "";
  logger.info(`opened ${printable(formatAddress(server.addr))}${kind}`);
  return server;
}

async function serveInherited(state: AppState, descriptors: number[]) {
  const servers = await Promise.all(
    inheritedListeners(descriptors).map((listener) =>
      state.listen({ listener })
    ),
  );
  const names = servers.map(({ addr }) =>
    formatAddress(addr) || "an inherited Unix socket"
  );
  return { servers, name: names.join(", ") };
}

async function serveOwn(state: AppState) {
  const { hostname } = addressOf({}, state.configuration.values);
  const server = await listenOwn(state);
  const { addr } = server;
  const shown = hostname === undefined ? addr : { hostname, port: addr.port! };
  return { servers: [server], name: formatAddress(shown) };
}

/** Listens where the settings say. */
export async function listenOwn(state: AppState): Promise<AppServer> {
  try {
    return await state.listen({});
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse && !canSeeActivation()) {
      error.message +=
        `; if systemd holds it for this program, run with ${ACTIVATION_GRANT}`;
    }
    throw error;
  }
}
