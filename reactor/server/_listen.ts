import { checkCount } from "../../signal/_validate.ts";
import { formatAddress } from "../_address.ts";
import type { Address } from "../address.ts";
import { prepareForExhaustion } from "../link/_prepare.ts";
import type { Listener } from "../transport.ts";
import { explain } from "../transports/_socket.ts";

/** The option by which workers share a port. It is no public one, since it needs `--unstable-net`. */
export const SHARE_PORT: unique symbol = Symbol("share port");

export interface ListenOptions {
  backlog?: number;
  [SHARE_PORT]?: boolean;
}

/** How often to pick another port when the first is free on one loopback only. */
const PORT_TRIES = 16;

/** Listens. `localhost` is both loopbacks, since clients differ in which they try. */
export function listen(
  address: Address,
  { backlog = 4096, [SHARE_PORT]: reusePort }: ListenOptions = {},
): Listener[] {
  checkCount("listen", "backlog", backlog);
  prepareForExhaustion();
  const bind = (hostname: string, port: number) =>
    Deno.listen({
      hostname,
      port,
      tcpBacklog: backlog,
      ...reusePort && { reusePort },
    });
  try {
    const { hostname, port, path } = address;
    if (path !== undefined) return [Deno.listen({ transport: "unix", path })];
    if (hostname !== "localhost") return [bind(hostname, port)];
    for (let tries = 1;; tries++) {
      const first = bind("127.0.0.1", port);
      try {
        return [first, bind("::1", first.addr.port)];
      } catch (error) {
        // Any other error says that this machine, or this process, has no IPv6.
        if (!(error instanceof Deno.errors.AddrInUse)) return [first];
        first.close();
        if (port !== 0 || tries === PORT_TRIES) throw error;
      }
    }
  } catch (error) {
    throw explain(error, `listen on ${formatAddress(address)}`);
  }
}
