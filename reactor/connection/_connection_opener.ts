import { resolveAddress } from "../../internal/address.ts";
import type { NetAddress } from "../address.ts";
import type { ConnectionLimits } from "../limits.ts";
import type { ConnectOptions } from "../options.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import type { Socket } from "../socket/_base_socket.ts";
import { DatagramSocket } from "../socket/_datagram_socket.ts";
import { socketSettings } from "../socket/_settings.ts";
import { StreamSocket } from "../socket/_stream_socket.ts";
import type { Transport } from "../transport.ts";
import { descriptorOpener } from "../transports/_descriptor.ts";
import { checkMulticast } from "../transports/_multicast.ts";
import type { BuiltinTransport, Opener } from "../transports/_types.ts";
import type { DatagramOptions } from "../transports/options.ts";
import { Dialer } from "./_dialer.ts";
import { instantiate } from "./_handler_factory.ts";
import { type Connection, internals } from "./connection.ts";
import type { Handler } from "./handler.ts";

/** No call can throw for a failure that comes later, so someone has to be told. */
function reportingFailure(socket: Socket): Socket {
  socket.closed.then((reason) => {
    if (reason !== "connect" || socket.awaited) return;
    socket.runtime.report(socket.status.error, socket.source);
  });
  return socket;
}

/** Opens the connections that this side begins. Whatever can throw does so before anything is open. */
export class ConnectionOpener {
  readonly #runtime: Runtime;
  readonly #check: (act: string) => void;

  /** `check` throws once the reactor has stopped. */
  constructor(runtime: Runtime, check: (act: string) => void) {
    this.#runtime = runtime;
    this.#check = check;
  }

  connect<C extends Connection>(
    options: ConnectOptions,
    handler?: Handler<C>,
  ): C {
    const dialer = new Dialer(this.#runtime);
    return this.#open("connect", handler, () => dialer.dial(options), dialer);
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
    options: DatagramOptions,
    handler?: Handler<C>,
  ): C {
    const act = "open a datagram socket";
    const address = resolveAddress(act, options) as NetAddress;
    const multicast = checkMulticast(act, address.hostname, options);
    return this.#open(act, handler, () =>
      reportingFailure(
        new DatagramSocket(
          this.#runtime,
          socketSettings(act, options),
          { ...address, multicast },
        ),
      ));
  }

  /** A connection over a transport that is open as soon as it is made. */
  now<C extends Connection>(
    act: string,
    limits: ConnectionLimits,
    handler: Handler<C> | undefined,
    make: () => BuiltinTransport,
  ): C {
    return this.#open(act, handler, () => {
      const settings = socketSettings(act, limits);
      const transport = make();
      const socket = new StreamSocket(this.#runtime, settings);
      socket.adopt(transport);
      return socket;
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
      const socket = new StreamSocket(
        this.#runtime,
        socketSettings(act, limits),
      );
      socket.open(opener, "connect");
      return reportingFailure(socket);
    });
  }

  #open<C extends Connection>(
    act: string,
    handler: Handler<C> | undefined,
    makeSocket: () => Socket,
    dialer?: Dialer,
  ): C {
    this.#check(act);
    const connection = instantiate(handler);
    const socket = makeSocket();
    if (handler !== undefined) socket.reader.claim();
    internals.attach(connection, socket, dialer).begin();
    return connection;
  }
}
