import { nextTurn } from "../../internal/next_turn.ts";
import { fromDenoAddr } from "../_endpoints.ts";
import type { Address } from "../address.ts";
import type { CloseReason } from "../close_reason.ts";
import type { ConnectOptions } from "../options.ts";
import { watched } from "../runtime/_watched.ts";
import type { Receiver } from "../socket/_frame_reader.ts";
import type { LinkHooks } from "../socket/_lifecycle.ts";
import { sendEach } from "../socket/_send_all.ts";
import type { Link } from "../socket/_stream_socket.ts";
import type { TlsOptions } from "../tls.ts";
import { prepareUpgrade } from "../transports/_upgrade.ts";
import { Datagrams } from "./_datagrams.ts";
import { dial } from "./_dial.ts";

/** The hooks of a `Connection` that follow the life of its link. */
export interface Hooked {
  connectionCompleted(): unknown;
  sslHandshakeCompleted(): unknown;
  receiveEnd(): unknown;
  unbind(reason: CloseReason): unknown;
}

/** Joins a `Connection` to its link. A reconnect makes a new one of each. */
export class Binding implements LinkHooks {
  readonly source: Hooked;
  readonly link: Link;
  readonly datagrams: Datagrams | undefined;
  signature: number;
  /** How the link was dialled, if it was. */
  dialled: ConnectOptions | undefined;
  #completed: boolean;
  #opened: PromiseWithResolvers<void> | undefined;

  constructor(source: Hooked, link: Link, receiver: Receiver | undefined) {
    this.source = source;
    this.link = link;
    this.signature = link.id;
    this.#completed = link.accepted;
    if (link.datagrams) this.datagrams = new Datagrams(link);
    link.hooks = this;
    link.intake.receiver = receiver;
  }

  get peername(): Address | undefined {
    return this.link.proxied?.peer ?? this.#address("remoteAddr");
  }

  get sockname(): Address | undefined {
    return this.link.proxied?.local ?? this.#address("localAddr");
  }

  /** Settles when the link is next open, or closes without having opened. */
  get whenOpen(): Promise<void> {
    const { link } = this;
    if (this.#opened === undefined) {
      this.#opened = Promise.withResolvers();
      // `unbind` tells of the failure too, so nobody has to listen here.
      this.#opened.promise.catch(() => {});
      if (link.hasOpened) this.#opened.resolve();
      else if (link.state === "closed") this.#failToOpen();
    }
    return this.#opened.promise;
  }

  opened(): void {
    const { link, source } = this;
    this.datagrams?.opened();
    this.#opened?.resolve();
    if (!this.#completed) link.intake.call(() => source.connectionCompleted());
    this.#completed = true;
    if (link.hasOpened && link.transport?.tls) {
      // It may be checking who the peer is, so no input gets past it.
      link.intake.first(() => source.sslHandshakeCompleted());
    }
  }

  ended(): unknown {
    const keep = (result: unknown) =>
      void (this.link.keptOpen = result === true);
    const result = this.source.receiveEnd();
    return this.link.scope.awaits(result) ? result.then(keep) : keep(result);
  }

  closed(reason: CloseReason): unknown {
    this.#failToOpen();
    return this.source.unbind(reason);
  }

  startTls(options: TlsOptions): Promise<void> {
    const { link } = this;
    if (link.plain || link.datagrams) {
      throw new TypeError(
        `Cannot start TLS: the connection ${
          link.plain ? "has it already" : "is not a stream"
        }`,
      );
    }
    const upgrade = prepareUpgrade(
      options,
      link.accepted ? "server" : "client",
      this.dialled?.hostname ?? this.peername?.hostname,
    );
    if (link.hasOpened) this.#opened = undefined;
    link.hasOpened = false;
    if (link.writable) link.upgrade(upgrade);
    return this.whenOpen;
  }

  drain(): Promise<void> {
    const { link } = this;
    // Here a send can be refused with nothing to wait for, and a loop that
    // sends and drains would never let anything else run.
    return link.writable && !link.datagrams
      ? link.drain()
      : link.drain().then(nextTurn);
  }

  /** Sends all of `source`, and keeps the link open for it. */
  sendAll(
    source: Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
    send: (data: string | Uint8Array) => void,
    signal?: AbortSignal,
  ): Promise<boolean> {
    const { link } = this;
    const sending = sendEach(
      link,
      source,
      send,
      signal ? AbortSignal.any([signal, link.signal]) : link.signal,
    );
    // The caller may send more once it has heard, and a failure that nobody
    // handles takes a turn to show.
    link.intake.hold(sending.finally(nextTurn).catch(nextTurn));
    return watched(sending, (error) => link.fail(error));
  }

  /** A binding of the same connection to a new link. */
  redial(changes: Partial<ConnectOptions> = {}): Binding {
    const { link } = this;
    if (link.state !== "closed") {
      throw new TypeError("Cannot reconnect: the connection is not closed");
    }
    if (link.scope.stopping) return this;
    const moved = changes.port === undefined ? {} : { path: undefined };
    const options = {
      ...this.dialled,
      commInactivityTimeout: link.timeouts.inactivity,
      ...moved,
      ...changes,
    } as ConnectOptions;
    const next = new Binding(
      this.source,
      dial(link.scope, options),
      link.intake.receiver,
    );
    next.signature = this.signature;
    next.dialled = options;
    next.link.intake.claimed = link.intake.claimed;
    return next;
  }

  #address(end: "localAddr" | "remoteAddr"): Address | undefined {
    return fromDenoAddr(this.link.transport?.[end]);
  }

  #failToOpen(): void {
    const { error, reason } = this.link;
    this.#opened?.reject(
      error ??
        new Deno.errors.ConnectionAborted(
          `Cannot open the connection: it closed with "${reason}"`,
        ),
    );
  }
}
