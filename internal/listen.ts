import { formatAddress, type SocketAddress } from "./address.ts";
import { prepareForExhaustion } from "./descriptor_exhaustion.ts";
import { explain } from "./errors.ts";
import { checkCount } from "./validate.ts";

export interface ListenOptions {
  backlog?: number;
  /** Lets several processes share the port. It needs `--unstable-net`. */
  reusePort?: boolean;
}

/** How often to pick another port when the first is free on one loopback only. */
const PORT_TRIES = 16;

/** Listens. `localhost` is both loopbacks, since clients differ in which they try. */
export function listen(
  address: SocketAddress,
  { backlog = 4096, reusePort }: ListenOptions = {},
): Deno.Listener[] {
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
