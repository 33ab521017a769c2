import { resolveEndpoint } from "../../reactor/_endpoints.ts";
import type { Address } from "../../reactor/address.ts";
import { MAX_INBOUND } from "../../reactor/socket/_settings.ts";
import type { ServerOptions } from "../../reactor/options.ts";
import { Reactor } from "../../reactor/reactor.ts";
import type { AppOptions, AppServer, ListenOptions } from "../options.ts";
import { AppConnection } from "../serving/_app_connection.ts";
import type { Service } from "../serving/_service.ts";
import type { Config } from "../settings.ts";

/** What an app runs on. */
export type Platform = Pick<AppOptions, "reactor" | "clock" | "logger">;

/** Where the options, and failing those the settings, say to listen. */
export function addressOf(
  { hostname, port, path }: ListenOptions,
  config: Config,
): Address {
  const unix = /^unix:(.+)$/s.exec(config.host)?.[1];
  if (hostname === undefined && port === undefined) path ??= unix;
  if (path !== undefined) return { path };
  return resolveEndpoint("listen", {
    hostname: hostname ?? (unix ? "localhost" : config.host),
    port: port ?? config.port,
  });
}

/** Removes a socket file that nothing listens on, as a crash leaves one. */
export async function removeStaleSocket(path: string): Promise<void> {
  try {
    if (Deno.lstatSync(path).isSocket) {
      (await Deno.connect({ transport: "unix", path })).close();
    }
  } catch (error) {
    // After any other error, `listen` says what is wrong.
    if (error instanceof Deno.errors.ConnectionRefused) Deno.removeSync(path);
  }
}

/** Starts a server for an app. A reactor made for it stops with it. */
export function serve(
  service: Service,
  platform: Platform,
  options: ServerOptions,
): AppServer {
  const { maxBodySize, maxLineLength } = service.protocol;
  const reactor = platform.reactor ?? new Reactor(platform);
  const server = reactor.startServer({
    ...options,
    maxInbound: options.maxInbound ??
      Math.max(MAX_INBOUND, 2 * maxBodySize, 2 * maxLineLength),
  }, () => new AppConnection(service));
  const stopped = platform.reactor
    ? server.stopped
    : server.stopped.then(() => reactor.stop());
  service.stops.add(stopped);
  const stop: AppServer["stop"] = (options) => (server.stop(options), stopped);
  return {
    addr: server.addr,
    connections: server.connections,
    stopped,
    stop,
    [Symbol.asyncDispose]: () => stop(),
  };
}
