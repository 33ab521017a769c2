import type { Endpoint } from "../address.ts";
import type { Codec } from "../framers/codec.ts";
import type { ConnectionLimits } from "../limits.ts";
import type { RetryOptions } from "../options.ts";
import type { TlsOptions } from "../tls.ts";
import type { Transport } from "../transport.ts";
import type { ClientSession } from "./client.ts";

/** Where a client connects: an address, several to try in order, or whatever `open` gives. */
export type ClientTarget =
  | Endpoint
  | { endpoints: readonly Endpoint[] }
  | { open(signal: AbortSignal): Transport | Promise<Transport> };

/**
 * What a client speaks, and its limits.
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export interface ClientSettings<In = string, Out = In>
  extends ConnectionLimits {
  /**
   * The protocol's messages as bytes.
   *
   * @default {lineCodec()}
   */
  codec?: Codec<In, Out>;
  /** Speaks TLS from the first byte. `true` is TLS with the defaults. */
  tls?: TlsOptions | boolean;
  /**
   * Runs first on each connection, and makes its requests through `session`.
   * Those of the client wait for its promise. If it fails, so has the dial.
   */
  onOpen?(session: ClientSession<In, Out>): unknown;
  /** Hears why a dial failed or a connection was lost. The client goes on. */
  onDisconnect?(error: unknown): unknown;
  /** Whether a frame answers nothing, even though a reply is due. */
  isPush?(frame: In): boolean;
  /** The id that the reply to a message will have. Messages without one are answered in order. */
  requestId?(message: Out): string | number | bigint | null | undefined;
  /** The id of the request that a frame answers, if it has one. */
  replyId?(frame: In): string | number | bigint | null | undefined;
  /**
   * The time that a request has unless it names its own. Zero is no limit.
   *
   * @default {30000}
   */
  timeout?: number;
  /**
   * The time for each dial, with TLS and `onOpen`. Zero is no limit.
   *
   * @default {10000}
   */
  connectTimeout?: number;
  /**
   * How long the peer has to answer a request, past that request's timeout. Then
   * the connection is replaced. Zero is no limit.
   *
   * @default {10000}
   */
  lateTimeout?: number;
  /** The waits between dials. There is no last try. */
  retry?: Omit<RetryOptions, "attempts">;
  /**
   * How many requests may be unsent or unanswered. One more is refused.
   *
   * @default {100000}
   */
  maxPending?: number;
  /**
   * How many frames one reply may have.
   *
   * @default {100000}
   */
  maxReplyFrames?: number;
  /**
   * How many frames may wait for a loop over `pushes()`, within 16 MiB.
   *
   * @default {100000}
   */
  maxPushes?: number;
}

/**
 * Options for `Reactor.client`.
 *
 * @typeParam In The messages that are read.
 * @typeParam Out The messages that are written.
 */
export type ClientOptions<In = string, Out = In> =
  & ClientSettings<In, Out>
  & ClientTarget;
