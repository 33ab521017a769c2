import type { Address } from "../reactor/address.ts";
import type { Connection } from "../reactor/connection/connection.ts";
import type { Codec } from "../reactor/framers/codec.ts";
import type { Framer } from "../reactor/framers/framer.ts";
import type { Logger } from "../reactor/logger.ts";
import type { AcceptOptions, StopOptions } from "../reactor/options.ts";
import type { Reactor } from "../reactor/reactor.ts";
import type { Listener } from "../reactor/transport.ts";
import type { Clock } from "../signal/clock.ts";
import type { Settings } from "./settings.ts";

/** Options for an `App`. */
export interface AppOptions<
  Session = Record<string, unknown>,
  Frame = string,
  Out = never,
> extends Settings {
  /**
   * Makes `c.session` for each connection.
   *
   * @default {an empty object}
   */
  session?: () => Session;
  /**
   * Makes each connection's framer, in place of the one for lines. A frame is
   * the request line, or an object with it as `line`.
   */
  framer?: () => Framer<Frame>;
  /**
   * Reads and writes messages in place of lines. All that handlers return,
   * yield, feed or broadcast goes through it, and the app adds no text.
   */
  codec?: Codec<Frame, Out>;
  /** A reactor to share. By default, each server has one of its own. */
  reactor?: Reactor;
  /**
   * The clock of a reactor of its own.
   *
   * @default {systemClock}
   */
  clock?: Clock;
  /**
   * Where errors and the traffic are logged.
   *
   * @default {standard error}
   */
  logger?: Logger;
}

/** Where and how an app listens. What is left out comes from its settings. */
export interface ListenOptions extends AcceptOptions {
  /** The host. */
  hostname?: string;
  /** The port, or 0 for any free one. */
  port?: number;
  /** A Unix socket, in place of a port. One that a crash left behind is replaced. */
  path?: string;
  /** A listener for the server to own, in place of either. */
  listener?: Listener;
}

/** Options for `App.run`. */
export interface AppRunOptions extends StopOptions {
  /**
   * The command line.
   *
   * @default {Deno.args}
   */
  args?: readonly string[];
  /**
   * Says where else to listen, each as for `App.listen`. These stop with the
   * main port. It is called after the flags are read, in each process that
   * serves, so under `--workers` each call must give addresses of its own. The
   * `tls` and `proxyProtocol` settings do not apply to them.
   */
  listeners?: () => Iterable<ListenOptions>;
  /**
   * How long a worker that a reload has replaced goes on serving its clients,
   * before it stops as on SIGTERM.
   *
   * @default {60000}
   */
  drain?: number;
  /**
   * How long a reload waits for a new worker to serve. Then it kills that one,
   * and keeps the old. It also limits the replacement of a worker that ended,
   * which gets at least twice the supervisor's own start time. Zero is no limit.
   *
   * @default {60000}
   */
  startTimeout?: number;
}

/** An app that is listening. */
export interface AppServer<A extends Address = Address>
  extends AsyncDisposable {
  /** Where it listens, with the real port. */
  readonly addr: A;
  /** Its open connections. */
  readonly connections: ReadonlySet<Connection>;
  /** Resolves when it has stopped. */
  readonly stopped: Promise<void>;
  /** Stops accepting, answers the requests that it has read, and closes. Returns `stopped`. */
  stop(options?: StopOptions): Promise<void>;
}

/** When a handler applies, and what it and its params are called. */
export interface HandleOptions<C> {
  /** A name for filters to refer to. */
  name?: string;
  /** Names for the captures, in order. */
  with?: readonly string[];
  /** A condition, such as a state of the session. If it fails, later handlers are tried. */
  when?: (c: C) => unknown;
}

/** Which requests a filter applies to. */
export interface FilterOptions<C> {
  /** Only those of the handlers with this name. */
  name?: string;
  /** Only those that pass this condition. */
  when?: (c: C) => unknown;
}
