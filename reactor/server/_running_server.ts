import { resolveListenAddress } from "../../internal/address.ts";
import { listen } from "../../internal/listen.ts";
import { checkCount, checkTimeout } from "../../internal/validate.ts";
import { systemClock } from "../../signal/clock.ts";
import { fromDenoAddr } from "../_deno_address.ts";
import type { Address, Endpoint } from "../address.ts";
import { checkHandler, instantiate } from "../connection/_handler_factory.ts";
import type { HookRunner } from "../connection/_hook_runner.ts";
import { type Connection, internals } from "../connection/connection.ts";
import type { Handler } from "../connection/handler.ts";
import type { ReadOptions, ServerOptions, StopOptions } from "../options.ts";
import { Grace, graceOf } from "../runtime/_grace.ts";
import type { Runtime } from "../runtime/_shared_runtime.ts";
import { type SocketSettings, socketSettings } from "../socket/_settings.ts";
import { StreamSocket } from "../socket/_stream_socket.ts";
import { timedOut } from "../socket/_timeouts.ts";
import type { Transport } from "../transport.ts";
import { tuneSocket } from "../transports/_tcp.ts";
import type { BatchListener, Upgrade } from "../transports/_types.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import { prepareWebSocket } from "../transports/web_socket/_handshake.ts";
import { acceptAll, type Acceptor } from "./_accept.ts";
import { Admission } from "./_admission.ts";
import { Incoming } from "./_incoming.ts";
import { Proxies } from "./_proxies.ts";
import { openWebSocket } from "./_open_web_socket.ts";
import type { Server } from "./server.ts";

const ACT = "start a server";
/** How long a stop waits for a listener that does not reject its pending accept. */
const MAX_RELEASE = 1000;

/** The object behind the `Server` interface. */
export class RunningServer<C extends Connection> implements Server<C> {
  readonly addr: Address;
  readonly connections: Set<C> = new Set();
  readonly #runtime: Runtime;
  readonly #handler: Handler<C> | undefined;
  readonly #settings: SocketSettings;
  readonly #maxConnections: number;
  readonly #admission: Admission;
  readonly #tls: Upgrade | undefined;
  readonly #webSocket: Upgrade | undefined;
  readonly #proxies: Proxies | undefined;
  readonly #listeners: BatchListener[];
  readonly #incoming: Incoming<C>;
  readonly #sockets = new Set<StreamSocket>();
  readonly #accepting = new AbortController();
  readonly #stopped = Promise.withResolvers<void>();
  #room: PromiseWithResolvers<void> | undefined;
  #grace: Grace | undefined;
  #released = false;
  #cancelRelease: (() => void) | undefined;

  constructor(runtime: Runtime, options: ServerOptions, handler?: Handler<C>) {
    const { tls, webSocket, proxyProtocol, maxConnections = 16_384 } = options;
    checkHandler(handler);
    this.#runtime = runtime;
    this.#handler = handler;
    this.#settings = socketSettings(ACT, options, true);
    this.#maxConnections = checkCount(ACT, "maxConnections", maxConnections);
    this.#admission = new Admission(options);
    this.#tls = tls && prepareUpgrade(tls, "server", runtime);
    this.#webSocket = webSocket && prepareWebSocket(webSocket, runtime.clock);
    this.#proxies = proxyProtocol && new Proxies(proxyProtocol);
    this.#incoming = new Incoming(
      handler === undefined,
      () => this.#offerRoom(),
    );
    this.#listeners = "listener" in options && options.listener
      ? [options.listener]
      : listen(resolveListenAddress(ACT, options as Endpoint), {
        backlog: options.backlog,
      });
    this.addr = fromDenoAddr(this.#listeners[0].addr)!;
    runtime.addStop(this.stopped);
    const acceptor: Acceptor = {
      signal: this.#accepting.signal,
      full: () => this.#full(),
      admit: (transport) => this.#admit(transport),
    };
    Promise.all(
      this.#listeners.map((listener) => acceptAll(listener, acceptor, runtime)),
    ).then(() => {
      this.stopAccepting();
      this.#release();
    });
  }

  get stopped(): Promise<void> {
    return this.#stopped.promise;
  }

  async accept({ timeout = 0, signal }: ReadOptions = {}): Promise<C> {
    const act = "accept a connection";
    const limit = checkTimeout(act, "timeout", timeout);
    signal?.throwIfAborted();
    // Leaving ends the wait, and takes no connection with it.
    const incoming = this.#incoming.iterate();
    const leave = () => incoming.return!();
    const cancel = this.#runtime.clock.setTimer(limit, leave);
    signal?.addEventListener("abort", leave);
    const { done, value } = await incoming.next();
    cancel();
    signal?.removeEventListener("abort", leave);
    leave();
    if (!done) return value;
    signal?.throwIfAborted();
    throw this.#accepting.signal.aborted
      ? new Deno.errors.BadResource(`Cannot ${act}: the server has stopped`)
      : timedOut(act, limit);
  }

  stopAccepting(): void {
    if (this.#accepting.signal.aborted) return;
    this.#accepting.abort();
    for (const listener of this.#listeners) {
      // These have left the backlog, so no other process can serve them.
      listener.takeAccepted?.().forEach((transport) => this.#admit(transport));
      try {
        listener.close();
      } catch { /* Whoever lent it to us has closed it already. */ }
    }
    this.#cancelRelease = systemClock.setTimer(
      MAX_RELEASE,
      () => this.#release(),
    );
    this.#incoming.close();
    this.#offerRoom();
  }

  stop(options: StopOptions = {}): Promise<void> {
    const duration = graceOf(options);
    this.stopAccepting();
    if (this.#grace === undefined) {
      const grace = this.#grace = new Grace(this.#runtime.clock);
      // Later, since the caller may be a hook that is about to send its last words.
      queueMicrotask(() => grace.finish(this.#sockets).then(() => grace.end()));
    }
    this.#grace.limit(duration);
    return this.stopped;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<C> {
    return this.#incoming.iterate();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  #full(): Promise<void> | undefined {
    if (this.#sockets.size < this.#maxConnections && !this.#incoming.full) {
      return undefined;
    }
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  #offerRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
    if (this.#released && this.#sockets.size === 0) this.#stopped.resolve();
  }

  /** A closed listener keeps its port until the pending accept has failed. */
  #release(): void {
    this.#cancelRelease?.();
    this.#released = true;
    this.#offerRoom();
  }

  #admit(transport: Transport): void {
    tuneSocket(transport);
    const socket = new StreamSocket(
      this.#runtime,
      this.#settings,
      this.#forget,
    );
    this.#sockets.add(socket);
    socket.adopt(transport);
    if (!this.#proxies?.includes(transport.remoteAddr)) this.#screen(socket);
    else this.#proxies.readHeader(socket, this.#screen.bind(this, socket));
  }

  #screen(socket: StreamSocket): void {
    try {
      if (!this.#admission.enter(socket)) {
        this.#runtime.countRefusal();
        return socket.close("local");
      }
    } catch (error) {
      return socket.fail(error);
    }
    if (!this.#webSocket) return void this.#serve(socket, this.#tls);
    openWebSocket(socket, this.#tls, this.#webSocket, () => {
      // The hooks have missed the opening, and no input may pass them.
      socket.reader.callFirst(() => this.#serve(socket)?.opened());
    });
  }

  #serve(socket: StreamSocket, tls?: Upgrade): HookRunner | undefined {
    let connection;
    try {
      connection = instantiate(this.#handler);
    } catch (error) {
      return void socket.fail(error);
    }
    const hooks = internals.attach(connection, socket);
    this.connections.add(connection);
    if (this.#handler !== undefined) socket.reader.claim();
    if (tls) socket.upgrade(tls);
    const handedOut = this.#incoming.offer(connection);
    if (handedOut) socket.reader.hold(handedOut);
    hooks.begin();
    return hooks;
  }

  readonly #forget = (socket: StreamSocket): void => {
    this.#sockets.delete(socket);
    this.#admission.leave(socket);
    this.connections.delete(socket.source as C);
    this.#offerRoom();
  };
}
