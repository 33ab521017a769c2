import { resolveListenAddress, unixPath } from "../../internal/address.ts";
import type { Address } from "../../reactor/address.ts";
import type { ServerOptions } from "../../reactor/options.ts";
import { Reactor } from "../../reactor/reactor.ts";
import type { AppOptions, AppServer, ListenOptions } from "../options.ts";
import { AppConnection } from "../serving/_app_connection.ts";
import type { Service } from "../serving/_service.ts";
import type { Config } from "../settings.ts";

const MIB = 1024 * 1024;

const acceptStops = new WeakMap<AppServer, () => void>();

/** What an app runs on. */
export type Platform = Pick<AppOptions, "reactor" | "clock" | "logger">;

/** Where the options, and failing those the settings, say to listen. */
export function addressOf(
  { hostname, port, path }: ListenOptions,
  config: Config,
): Address {
  // A port that is given asks for TCP, whatever the settings say.
  hostname ??= port !== undefined && unixPath(config.host)
    ? "localhost"
    : config.host;
  return resolveListenAddress("listen", {
    hostname,
    port: port ?? config.port,
    path,
  });
}

/** Starts a server for an app. A reactor made for it stops with it. */
export function serve(
  service: Service,
  platform: Platform,
  options: ServerOptions,
): AppServer {
  const { settings, settings: { maxBodySize, lines } } = service;
  const {
    maxOutbound = 16 * MIB,
    maxInbound = Math.max(64 * MIB, 2 * maxBodySize, 2 * lines.maxLineLength),
  } = options;
  const reactor = platform.reactor ?? new Reactor(platform);
  const context = { settings, reactor, maxOutbound };
  const server = reactor.startServer(
    { ...options, maxOutbound, maxInbound },
    () => new AppConnection(service, context),
  );
  const stopped = platform.reactor
    ? server.stopped
    : server.stopped.then(() => reactor.stop());
  service.addStop(stopped);
  service.addStop(reactor.stopped);
  const stop: AppServer["stop"] = (options) => (server.stop(options), stopped);
  const appServer: AppServer = {
    addr: server.addr,
    connections: server.connections,
    stopped,
    stop,
    [Symbol.asyncDispose]: () => stop(),
  };
  acceptStops.set(appServer, () => reactor.stopServer(server));
  return appServer;
}

/** Makes a server stop accepting. It has stopped once its clients have left. */
export function stopAccepting(server: AppServer): void {
  acceptStops.get(server)!();
}
