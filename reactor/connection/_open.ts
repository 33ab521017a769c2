import { resolveEndpoint } from "../_endpoints.ts";
import type { NetAddress } from "../address.ts";
import type { ConnectionLimits } from "../limits.ts";
import { Link } from "../socket/_stream_socket.ts";
import type { Scope } from "../runtime/_runtime.ts";
import { linkSettings } from "../socket/_settings.ts";
import type { ConnectOptions } from "../options.ts";
import type { Transport } from "../transport.ts";
import { datagramOpener } from "../transports/_udp.ts";
import { descriptorOpener } from "../transports/_descriptor.ts";
import type { BuiltinTransport, Opener } from "../transports/_types.ts";
import { begin, bind, instantiate } from "./_bind.ts";
import { dial } from "./_dial.ts";
import type { Connection } from "./connection.ts";
import type { Handler } from "./handler.ts";

/** Opens the connections that this side begins. Whatever can throw does so before anything is open. */
export class Openings {
  readonly #scope: Scope;
  readonly #check: (act: string) => void;

  /** `check` throws once the reactor has stopped. */
  constructor(scope: Scope, check: (act: string) => void) {
    this.#scope = scope;
    this.#check = check;
  }

  connect<C extends Connection>(
    options: ConnectOptions,
    handler?: Handler<C>,
  ): C {
    return this.#open(
      "connect",
      handler,
      () => dial(this.#scope, options),
      options,
    );
  }

  attach<C extends Connection>(
    source: Transport | number,
    limits: ConnectionLimits,
    handler?: Handler<C>,
  ): C {
    if (typeof source === "number") {
      return this.later("attach", limits, handler, descriptorOpener(source));
    }
    if (typeof source?.read !== "function") {
      throw new TypeError(
        `Cannot attach: expected a transport or a descriptor, received ${
          Deno.inspect(source, { depth: 0 })
        }`,
      );
    }
    return this.now("attach", limits, handler, () => source);
  }

  datagrams<C extends Connection>(
    options: { hostname?: string; port: number } & ConnectionLimits,
    handler?: Handler<C>,
  ): C {
    const act = "open a datagram socket";
    const address = resolveEndpoint(act, options) as NetAddress;
    return this.#open(act, handler, () => {
      const link = new Link(this.#scope, linkSettings(act, options));
      link.datagrams = true;
      link.open(
        datagramOpener(address, (error) => link.fail(error)),
        "connect",
      );
      return link;
    });
  }

  /** A connection over a transport that is open as soon as it is made. */
  now<C extends Connection>(
    act: string,
    limits: ConnectionLimits,
    handler: Handler<C> | undefined,
    make: () => BuiltinTransport,
  ): C {
    return this.#open(act, handler, () => {
      const settings = linkSettings(act, limits);
      const transport = make();
      const link = new Link(this.#scope, settings);
      link.adopt(transport);
      return link;
    });
  }

  /** A connection over a transport that takes time to open. */
  later<C extends Connection>(
    act: string,
    limits: ConnectionLimits,
    handler: Handler<C> | undefined,
    opener: Opener,
  ): C {
    return this.#open(act, handler, () => {
      const link = new Link(this.#scope, linkSettings(act, limits));
      link.open(opener, "connect");
      return link;
    });
  }

  #open<C extends Connection>(
    act: string,
    handler: Handler<C> | undefined,
    makeLink: () => Link,
    dialled?: ConnectOptions,
  ): C {
    this.#check(act);
    const connection = instantiate(handler);
    const link = makeLink();
    const binding = bind(connection, link);
    binding.dialled = dialled;
    link.intake.claimed = handler !== undefined;
    // The caller gets the connection before it hears that it is open, and hears
    // that before the first read, which `begin` starts.
    if (link.state === "open") {
      link.intake.hold(
        Promise.resolve().then(() => link.state === "open" && binding.opened()),
      );
    }
    begin(connection, link);
    return connection;
  }
}
