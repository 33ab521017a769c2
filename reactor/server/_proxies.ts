import { checkTimeout } from "../../internal/validate.ts";
import type { ProxyProtocolOptions } from "../options.ts";
import type { StreamSocket } from "../socket/_stream_socket.ts";
import { type ProxyHeader, proxyHeader } from "./_proxy_header.ts";

const ACT = "accept the PROXY protocol";

/** The load balancers that a server believes. */
export class Proxies {
  readonly #timeout: number;
  readonly #unix: boolean;
  readonly #listed = new (process.getBuiltinModule("node:net").BlockList)();

  constructor({ from, timeout = 5000 }: ProxyProtocolOptions) {
    this.#timeout = checkTimeout(ACT, "timeout", timeout);
    if (!Array.isArray(from) || from.length === 0) {
      throw new TypeError(
        `Cannot ${ACT}: "from" must list the proxies, received ${
          Deno.inspect(from)
        }`,
      );
    }
    this.#unix = from.includes("unix");
    for (const entry of from) if (entry !== "unix") this.#add(entry);
  }

  includes(peer: Deno.Addr | undefined): boolean {
    if (peer === undefined || !("hostname" in peer)) {
      return this.#unix && peer?.transport === "unix";
    }
    // A server on `::` sees an IPv4 client in this form.
    const hostname = peer.hostname.replace(/^::ffff:(?=\d+\.)/, "");
    return this.#listed.check(
      hostname,
      hostname.includes(":") ? "ipv6" : "ipv4",
    );
  }

  /** Reads the header and calls `proceed`, or closes the socket. */
  readHeader(socket: StreamSocket, proceed: () => void): void {
    socket.timeouts.limit("read the PROXY header", this.#timeout, "protocol");
    socket.reader.pull({
      framer: proxyHeader,
      resolve(header: ProxyHeader | undefined) {
        if (header === undefined) {
          return socket.close(socket.status.stopping ? "stop" : "peer");
        }
        socket.timeouts.end();
        socket.setEnds(header.ends);
        proceed();
      },
      reject: (error) => socket.close("protocol", error),
    });
  }

  #add(entry: string): void {
    const [, address = "", prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(entry) ?? [];
    const version = process.getBuiltinModule("node:net").isIP(address);
    const bits = version === 4 ? 32 : 128;
    if (version === 0 || Number(prefix) > bits) {
      throw new RangeError(
        `Cannot ${ACT}: expected an IP address, a range or "unix", received ${
          JSON.stringify(entry)
        }`,
      );
    }
    this.#listed.addSubnet(
      address,
      Number(prefix ?? bits),
      version === 4 ? "ipv4" : "ipv6",
    );
  }
}
