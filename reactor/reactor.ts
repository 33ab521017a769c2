import { nextTurn } from "../internal/next_turn.ts";
import { type Clock, systemClock } from "../signal/clock.ts";
import { reporter } from "./_reporter.ts";
import type { NetAddress } from "./address.ts";
import { RunningClient } from "./client/_running_client.ts";
import type { Client } from "./client/client.ts";
import type { ClientOptions } from "./client/options.ts";
import { ConnectionOpener } from "./connection/_connection_opener.ts";
import type { Connection } from "./connection/connection.ts";
import type { Handler } from "./connection/handler.ts";
import { ThreadPool } from "./defer/_pool.ts";
import type { DeferOptions } from "./defer/options.ts";
import type { Codec } from "./framers/codec.ts";
import type { ConnectionLimits } from "./limits.ts";
import type {
  AbortOptions,
  AcceptOptions,
  ConnectOptions,
  ServerOptions,
  StopOptions,
} from "./options.ts";
import type { ReactorOptions } from "./reactor_options.ts";
import { graceOf } from "./runtime/_grace.ts";
import { Runtime } from "./runtime/_shared_runtime.ts";
import { Shutdown } from "./runtime/_shutdown.ts";
import { Timers } from "./runtime/_timers.ts";
import { watched } from "./runtime/_watched.ts";
import { RunningServer } from "./server/_running_server.ts";
import type { Server } from "./server/server.ts";
import type { ReactorStats } from "./stats.ts";
import type { Timer } from "./timer.ts";
import type { Transport } from "./transport.ts";
import { openKeyboard } from "./transports/_keyboard.ts";
import { spawnProcess } from "./transports/_process.ts";
import { serialOpener } from "./transports/_serial.ts";
import type {
  DatagramOptions,
  KeyboardOptions,
  PopenOptions,
  SerialOptions,
} from "./transports/options.ts";

/**
 * Owns servers, connections, timers, tasks and threads, and ends them all when
 * it stops. It works from the moment that it is made.
 *
 * @example Usage
 * ```ts
 * import { Reactor } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * let beats = 0;
 * await Reactor.run((reactor) => {
 *   reactor.addPeriodicTimer(1, () => ++beats === 3 && reactor.stop());
 * });
 * assertEquals(beats, 3);
 * ```
 */
export class Reactor implements AsyncDisposable {
  readonly #runtime: Runtime;
  readonly #timers: Timers;
  readonly #threads: ThreadPool;
  readonly #opener: ConnectionOpener;
  readonly #shutdown: Shutdown;
  readonly #servers = new Set<RunningServer<Connection>>();
  #running = false;

  /** Creates a reactor. */
  constructor(options: ReactorOptions = {}) {
    const { clock = systemClock, threadPool = {} } = options;
    const runtime = this.#runtime = new Runtime(clock, reporter(options));
    this.#timers = new Timers(runtime);
    this.#threads = new ThreadPool(threadPool, clock, runtime.report);
    this.#opener = new ConnectionOpener(
      runtime,
      (act) => this.#check(act, this.#shutdown.done),
    );
    this.#shutdown = new Shutdown(runtime, {
      idle: () => this.#threads.idle(),
      close: async () => {
        this.#timers.close();
        await this.#threads.close();
        for (const server of this.#servers) await server.stopped;
      },
    });
  }

  /** Creates a reactor and runs it, as {@linkcode Reactor.prototype.run} does. */
  static run(
    start: (reactor: Reactor) => unknown,
    options?: ReactorOptions,
  ): Promise<void> {
    return new Reactor(options).run(start);
  }

  /**
   * Calls `start`, and resolves when the reactor has stopped. If `start` fails,
   * it stops the reactor and rejects. Inside another `run`, it only calls `start`.
   */
  async run(start: (reactor: Reactor) => unknown): Promise<void> {
    if (this.#running) return void await start(this);
    this.#check("run", this.signal.aborted);
    this.#running = true;
    // Or Deno would exit whenever the reactor waits only for a signal or a thread.
    const letGo = systemClock.setTimer(Infinity, () => {});
    let failure: { error: unknown } | undefined;
    Promise.try(start, this).catch((error) => {
      if (!this.#running) return this.#runtime.report(error);
      failure = { error };
      this.stop();
    });
    await this.stopped;
    await nextTurn();
    this.#running = false;
    letGo();
    if (failure) throw failure.error;
  }

  /** The clock of its timers and timeouts. */
  get clock(): Clock {
    return this.#runtime.clock;
  }

  /** Aborts when it begins to stop. */
  get signal(): AbortSignal {
    return this.#shutdown.signal;
  }

  /** Resolves when it has stopped. */
  get stopped(): Promise<void> {
    return this.#shutdown.stopped;
  }

  /** Its counters. */
  get stats(): ReactorStats {
    return this.#runtime.stats;
  }

  /**
   * Stops accepting, lets connections and tasks finish the work in hand, cuts
   * what is left after the grace period, runs the shutdown hooks, and ends the
   * timers and threads. Returns {@linkcode Reactor.stopped}.
   */
  stop(options: StopOptions = {}): Promise<void> {
    const grace = graceOf(options);
    for (const server of this.#servers) server.stopAccepting();
    return this.#shutdown.begin(grace);
  }

  /** Adds a function to call at the end of the stop. The last one added runs first. */
  addShutdownHook(hook: () => unknown): void {
    this.#check("add a shutdown hook", this.#shutdown.done);
    this.#shutdown.addHook(hook);
  }

  /** Listens on a TCP port, or on any free one for port 0. Without a handler, iterate the server. */
  startServer<C extends Connection = Connection>(
    options: AcceptOptions & { hostname?: string; port: number },
    handler?: Handler<C>,
  ): Server<C, NetAddress>;
  /** Listens on a TCP port, on a Unix socket, or with the given listener. */
  startServer<C extends Connection = Connection>(
    options: ServerOptions,
    handler?: Handler<C>,
  ): Server<C>;
  startServer<C extends Connection>(
    options: ServerOptions,
    handler?: Handler<C>,
  ): Server<C> {
    this.#check("start a server", this.signal.aborted);
    const server = new RunningServer(this.#runtime, options, handler);
    this.#servers.add(server);
    server.stopped.then(() => this.#servers.delete(server));
    return server;
  }

  /** Makes a server stop accepting. Its connections go on. */
  stopServer(server: Server): void {
    (server as RunningServer<Connection>).stopAccepting();
  }

  /** Begins to connect. Sends wait until it is open, and a failure closes it with `"connect"`. */
  connect<C extends Connection = Connection>(
    options: ConnectOptions,
    handler?: Handler<C>,
  ): C {
    return this.#opener.connect(options, handler);
  }

  /**
   * Makes a client of a protocol of requests and replies. It dials at once, and
   * again after a loss, until it or the reactor is stopped.
   */
  client<In, Out>(
    options: ClientOptions<In, Out> & { codec: Codec<In, Out> },
  ): Client<In, Out>;
  /** Without a codec, a request is a line and so is its reply. */
  client(options: ClientOptions): Client;
  client<In, Out>(options: ClientOptions<In, Out>): Client<In, Out> {
    this.#check("make a client", this.#shutdown.done);
    return new RunningClient(this.#runtime, this.#opener, this.signal, options);
  }

  /** Takes over a `Deno.Conn`, another transport, or an inherited descriptor. */
  attach<C extends Connection = Connection>(
    source: Transport | number,
    handler?: Handler<C>,
    options: ConnectionLimits = {},
  ): C {
    return this.#opener.attach(source, options, handler);
  }

  /** Binds a UDP socket, which may broadcast and join groups. Each datagram is one `receiveData`. */
  openDatagramSocket<C extends Connection = Connection>(
    options: DatagramOptions,
    handler?: Handler<C>,
  ): C {
    return this.#opener.datagrams(options, handler);
  }

  /** Runs a program, with its standard input and output as the connection. */
  popen<C extends Connection = Connection>(
    options: PopenOptions & ConnectionLimits,
    handler?: Handler<C>,
  ): C {
    return this.#opener.now(
      "start the program",
      options,
      handler,
      () => spawnProcess(options, this.clock),
    );
  }

  /** Reads standard input as a connection, which sends to standard output. */
  openKeyboard<C extends Connection = Connection>(
    handler?: Handler<C>,
    options: KeyboardOptions & ConnectionLimits = {},
  ): C {
    return this.#opener.now(
      "open the keyboard",
      options,
      handler,
      () => openKeyboard(options),
    );
  }

  /** Opens a serial port as a connection. */
  openSerial<C extends Connection = Connection>(
    options: SerialOptions & ConnectionLimits,
    handler?: Handler<C>,
  ): C {
    return this.#opener.later(
      "open the serial port",
      options,
      handler,
      serialOpener(options),
    );
  }

  /** Calls `callback` once, after a delay of any length. */
  addTimer(delay: number, callback: () => unknown): Timer {
    return this.#timers.once(delay, callback);
  }

  /** Calls `callback` every `interval`, without drifting and never twice at once. */
  addPeriodicTimer(
    interval: number,
    callback: (timer: Timer) => unknown,
  ): Timer {
    return this.#timers.periodic(interval, callback);
  }

  /** The wall time, every `interval` until the stop. A slow consumer gets only the latest. */
  every(interval: number, options: AbortOptions = {}): AsyncIterable<number> {
    return this.#timers.every(interval, this.#until(options));
  }

  /** Calls `callback` on the next tick, after I/O has had its turn. */
  nextTick(callback: () => unknown): void {
    this.#timers.nextTick(callback);
  }

  /** Counts the ticks from 0 until the stop. Pulling keeps the loop turning, so it uses a core. */
  ticks(options: AbortOptions = {}): AsyncIterable<number> {
    return this.#timers.ticks(this.#until(options));
  }

  /**
   * Starts a task, with a signal that aborts at the stop. A connection that it
   * was started for and pulls from stays open for it, and ends if it throws.
   * Errors go to the error handler, so the result never rejects.
   */
  spawn(task: (signal: AbortSignal) => unknown): Promise<void> {
    this.#check("spawn a task", this.#shutdown.done);
    return this.#runtime.spawn(() => task(this.signal));
  }

  /**
   * Runs a function on a thread. It travels as source text, so it can use only
   * its arguments and globals. A rejection that nothing handles goes to the
   * error handler.
   */
  defer<Result, Args extends readonly unknown[] = []>(
    operation: (...args: Args) => Result,
    options?: DeferOptions<Args>,
  ): Promise<Awaited<Result>>;
  /** Runs an export of a module on a thread: the one called `name`, or the default one. */
  defer<Result = unknown>(
    operation: { module: string | URL; name?: string },
    options?: DeferOptions,
  ): Promise<Result>;
  defer(
    operation: Parameters<ThreadPool["run"]>[0],
    options: DeferOptions = {},
  ): Promise<unknown> {
    return watched(this.#threads.run(operation, options), this.#runtime.report);
  }

  /** Stops with the default grace period. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #until({ signal }: AbortOptions): AbortSignal {
    // Never the shared one: adding a listener takes time for each that it has.
    return AbortSignal.any(signal ? [signal, this.signal] : [this.signal]);
  }

  #check(act: string, stopped: boolean): void {
    if (stopped) {
      throw new TypeError(`Cannot ${act}: the reactor has been stopped`);
    }
  }
}
