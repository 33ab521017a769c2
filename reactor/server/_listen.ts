import { BatchQueue } from "../../signal/_batch_queue.ts";
import { checkCount } from "../../signal/_validate.ts";
import { formatAddress } from "../_address.ts";
import type { Address } from "../address.ts";
import type { Listener, Transport } from "../transport.ts";
import { explain } from "../transports/_socket.ts";

export interface ListenOptions {
  backlog?: number;
  /** Needs `--unstable-net`. */
  reusePort?: boolean;
}

/** How often to pick another port when the first is free on one loopback only. */
const PORT_TRIES = 16;

/** Listens. `localhost` is both loopbacks, since clients differ in which they try. */
export function listen(
  address: Address,
  { backlog = 4096, reusePort }: ListenOptions = {},
): Listener {
  checkCount("listen", "backlog", backlog);
  const bind = (hostname: string, port: number) =>
    Deno.listen({
      hostname,
      port,
      tcpBacklog: backlog,
      ...reusePort && { reusePort },
    });
  try {
    const { hostname, port, path } = address;
    if (path !== undefined) return Deno.listen({ transport: "unix", path });
    if (hostname !== "localhost") return bind(hostname, port);
    for (let tries = 1;; tries++) {
      const first = bind("127.0.0.1", port);
      try {
        return new Listeners([first, bind("::1", first.addr.port)]);
      } catch (error) {
        // Any other error says that this machine, or this process, has no IPv6.
        if (!(error instanceof Deno.errors.AddrInUse)) return first;
        first.close();
        if (port !== 0 || tries === PORT_TRIES) throw error;
      }
    }
  } catch (error) {
    throw explain(error, `listen on ${formatAddress(address)}`);
  }
}

/** Several listeners as one. */
class Listeners implements Listener {
  readonly addr: Deno.Addr;
  readonly #all: Listener[];
  readonly #idle: Listener[];
  readonly #latest = new Map<Listener, Promise<Transport>>();
  readonly #settled = new BatchQueue<[Listener, Promise<Transport>]>(Infinity);
  readonly #results = this.#settled.iterate();

  constructor(all: Listener[]) {
    this.addr = all[0].addr;
    this.#all = all;
    this.#idle = [...all];
  }

  async accept(): Promise<Transport> {
    for (const listener of this.#idle.splice(0)) {
      const client = listener.accept();
      this.#latest.set(listener, client);
      const settle = () =>
        this.#settled.push([listener, client]) || discard(client);
      client.then(settle, settle);
    }
    const { value } = await this.#results.next();
    if (value === undefined) {
      // Only then are the ports free.
      await Promise.allSettled(this.#latest.values());
      throw new Deno.errors.BadResource("The listener is closed");
    }
    this.#idle.push(value[0]);
    return await value[1];
  }

  close(): void {
    this.#settled.close();
    for (const [, client] of this.#settled.takeAll()) discard(client);
    for (const listener of this.#all) listener.close();
  }
}

function discard(client: Promise<Transport>): void {
  client.then((transport) => transport.close(), () => {});
}
