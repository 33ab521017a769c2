import { resolveAddress } from "../../internal/address.ts";
import type { ConnectionOpener } from "../connection/_connection_opener.ts";
import type { ConnectOptions } from "../options.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import { ACT } from "./_config.ts";
import type { Dial } from "./_session.ts";
import type { ClientOptions } from "./options.ts";

/** Checks where a client is to connect, and returns a way to reach each place. */
export function dialsOf<In, Out>(
  runtime: Runtime,
  opener: ConnectionOpener,
  options: ClientOptions<In, Out>,
): Dial[] {
  if ("open" in options && options.open) {
    const tls = options.tls === true ? {} : options.tls;
    if (tls) prepareUpgrade(tls, "client", runtime);
    const open = async (signal: AbortSignal) => await options.open(signal);
    return [(hooks) => {
      const connection = opener.later("connect", options, hooks, open);
      if (tls) connection.startTls(tls);
      return connection;
    }];
  }
  const endpoints = "endpoints" in options && options.endpoints ||
    [options as { port?: number }];
  if (endpoints.length === 0) {
    throw new TypeError(`Cannot ${ACT}: expected an endpoint, received none`);
  }
  return endpoints.map((endpoint) => {
    const address = resolveAddress(ACT, endpoint);
    // The client's own time limit and retries cover `onOpen` too.
    const single = { ...options, ...address, timeout: 0, retry: false };
    return (hooks) => opener.connect(single as ConnectOptions, hooks);
  });
}
