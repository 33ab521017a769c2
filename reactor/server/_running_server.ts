import { listen } from "../../internal/listen.ts";
import { checkCount } from "../../internal/validate.ts";
import { systemClock } from "../../signal/clock.ts";
import { fromDenoAddr, resolveEndpoint } from "../_endpoints.ts";
import type { Address, Endpoint } from "../address.ts";
import { begin, bind, checkHandler, instantiate } from "../connection/_bind.ts";
import type { Connection } from "../connection/connection.ts";
import type { Handler } from "../connection/handler.ts";
import type { ServerOptions, StopOptions } from "../options.ts";
import { Grace, graceOf } from "../runtime/_grace.ts";
import type { Scope } from "../runtime/_runtime.ts";
import { type LinkSettings, linkSettings } from "../socket/_settings.ts";
import { Link } from "../socket/_stream_socket.ts";
import type { Listener, Transport } from "../transport.ts";
import { tuneSocket } from "../transports/_tcp.ts";
import type { Upgrade } from "../transports/_types.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import { acceptAll, type Acceptor } from "./_accept.ts";
import { Incoming } from "./_incoming.ts";
import { Proxies } from "./_proxies.ts";
import type { Server } from "./server.ts";

const ACT = "start a server";
/** How long a stop waits for a listener that does not reject its pending accept. */
const MAX_RELEASE = 1000;

/** The object behind the `Server` interface. */
export class RunningServer<C extends Connection> implements Server<C> {
  readonly addr: Address;
  readonly connections: Set<C> = new Set();
  readonly #scope: Scope;
  readonly #handler: Handler<C> | undefined;
  readonly #settings: LinkSettings;
  readonly #maxConnections: number;
  readonly #tls: Upgrade | undefined;
  readonly #proxies: Proxies | undefined;
  readonly #listeners: Listener[];
  readonly #incoming: Incoming<C>;
  readonly #links = new Set<Link>();
  readonly #roster = { delete: (link: Link) => this.#forget(link) };
  readonly #accepting = new AbortController();
  readonly #stopped = Promise.withResolvers<void>();
  #room: PromiseWithResolvers<void> | undefined;
  #grace: Grace | undefined;
  #released = false;
  #cancelRelease: (() => void) | undefined;

  constructor(scope: Scope, options: ServerOptions, handler?: Handler<C>) {
    const { tls, proxyProtocol, maxConnections = 16_384 } = options;
    checkHandler(handler);
    this.#scope = scope;
    this.#handler = handler;
    this.#settings = linkSettings(ACT, options, true);
    this.#maxConnections = checkCount(ACT, "maxConnections", maxConnections);
    this.#tls = tls && prepareUpgrade(tls, "server");
    this.#proxies = proxyProtocol && new Proxies(proxyProtocol);
    this.#incoming = new Incoming(
      handler === undefined,
      () => this.#offerRoom(),
    );
    this.#listeners = "listener" in options && options.listener
      ? [options.listener]
      : listen(resolveEndpoint(ACT, options as Endpoint), {
        backlog: options.backlog,
      });
    this.addr = fromDenoAddr(this.#listeners[0].addr)!;
    scope.stops.add(this.stopped);
    const acceptor: Acceptor = {
      signal: this.#accepting.signal,
      full: () => this.#full(),
      admit: (transport) => this.#admit(transport),
    };
    Promise.all(
      this.#listeners.map((listener) => acceptAll(listener, acceptor, scope)),
    ).then(() => {
      this.stopAccepting();
      this.#release();
    });
  }

  get stopped(): Promise<void> {
    return this.#stopped.promise;
  }

  stopAccepting(): void {
    if (this.#accepting.signal.aborted) return;
    this.#accepting.abort();
    for (const listener of this.#listeners) {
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
      const grace = this.#grace = new Grace(this.#scope.clock);
      // Later, since the caller may be a hook that is about to send its last words.
      queueMicrotask(() => grace.finish(this.#links).then(() => grace.end()));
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
    if (this.#links.size < this.#maxConnections && !this.#incoming.full) {
      return undefined;
    }
    return (this.#room ??= Promise.withResolvers()).promise;
  }

  #offerRoom(): void {
    this.#room?.resolve();
    this.#room = undefined;
    if (this.#released && this.#links.size === 0) this.#stopped.resolve();
  }

  /** A closed listener keeps its port until the pending accept has failed. */
  #release(): void {
    this.#cancelRelease?.();
    this.#released = true;
    this.#offerRoom();
  }

  #admit(transport: Transport): void {
    tuneSocket(transport);
    const link = new Link(this.#scope, this.#settings);
    link.roster = this.#roster;
    this.#links.add(link);
    link.adopt(transport);
    if (!this.#proxies?.includes(transport.remoteAddr)) this.#serve(link);
    else this.#proxies.readHeader(link, this.#serve.bind(this, link));
  }

  #serve(link: Link): void {
    let connection;
    try {
      connection = instantiate(this.#handler);
    } catch (error) {
      return link.fail(error);
    }
    bind(connection, link);
    this.connections.add(connection);
    link.intake.claimed = this.#handler !== undefined;
    if (this.#tls) link.upgrade(this.#tls);
    const handedOut = this.#incoming.offer(connection);
    if (handedOut) link.intake.hold(handedOut);
    begin(connection, link);
  }

  #forget(link: Link): void {
    this.#links.delete(link);
    this.connections.delete(link.hooks.source as C);
    this.#offerRoom();
  }
}
