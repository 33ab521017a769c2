import type { Connection } from "../connection/connection.ts";
import type { AbortOptions, ReadOptions, StopOptions } from "../options.ts";

/** How long one request may take. */
export interface RequestOptions {
  /**
   * The time from the call to the whole reply. Zero is no limit.
   *
   * @default {the client's `timeout`}
   */
  timeout?: number;
  /** Rejects the request, with the signal's reason. If it was sent, it may still be carried out. */
  signal?: AbortSignal;
}

/**
 * The ways to send. Each rejects with a `RequestError`, with the reason of its
 * signal, or with what the codec throws for the message.
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export interface Requester<In = string, Out = In> {
  /** Sends a message, and resolves to the frames of its reply, up to and with the one that `until` accepts. */
  request(
    message: Out,
    options: RequestOptions & { until(frame: In): boolean },
  ): Promise<In[]>;
  /** Sends a message, and resolves to its reply. */
  request(
    message: Out,
    options?: RequestOptions & { until?: undefined },
  ): Promise<In>;
  /** Sends a message that gets no reply. Resolves when a connection has taken it, which is no proof of delivery. */
  send(message: Out, options?: RequestOptions): Promise<void>;
}

/**
 * One connection of a client, as `onOpen` gets it. Its requests go ahead of
 * those that wait, and never to a later connection.
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export interface ClientSession<In = string, Out = In>
  extends Requester<In, Out> {
  /** For `startTls`, for a `read` of what the codec does not frame, and to close it. */
  readonly connection: Connection;
  /** Takes the next frame, such as a greeting, in `onOpen`. It rejects if there will be none, or once `onOpen` has ended. */
  read(options?: ReadOptions): Promise<In>;
}

/**
 * A client that matches replies to requests, and keeps itself connected.
 * Disposing of it stops it.
 *
 * @example Usage
 * ```ts
 * import { Reactor } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const server = reactor.startServer({ port: 0 }, {
 *   receiveLine(line) {
 *     this.sendData(`${line.length}\n`);
 *   },
 * });
 *
 * const client = reactor.client(server.addr);
 * assertEquals(await client.request("HELLO"), "5");
 * ```
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export interface Client<In = string, Out = In>
  extends Requester<In, Out>, AsyncDisposable {
  /**
   * The frames that answer nothing, over all its connections, until it stops.
   * They are kept from the start, and several loops share them out. Where some
   * had to be dropped, a loop throws a `RangeError`, and the next one goes on.
   */
  pushes(options?: AbortOptions): AsyncIterableIterator<In, undefined>;
  /**
   * Refuses new requests, waits for those in hand within the grace period, and
   * closes. It does not dial again.
   */
  stop(options?: StopOptions): Promise<void>;
}
