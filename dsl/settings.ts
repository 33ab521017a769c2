import type { Address } from "../reactor/address.ts";
import type { ProxyProtocolOptions } from "../reactor/options.ts";
import type { TlsOptions } from "../reactor/tls.ts";

/**
 * The settings that an app itself obeys. Give them to the constructor, or to
 * `set` before the app starts.
 */
export interface Settings {
  /**
   * Picks the `configure` blocks that run.
   *
   * @default {TELEGRAPH_ENV, else "development"}
   */
  environment?: string;
  /**
   * Where to listen. `localhost` is both loopbacks, and `unix:PATH` a Unix socket.
   *
   * @default {"localhost"}
   */
  host?: string;
  /**
   * The port, or 0 for any free one.
   *
   * @default {1234}
   */
  port?: number;
  /**
   * Whether to log the traffic.
   *
   * @default {false}
   */
  debug?: boolean;
  /**
   * What ends a line of a reply. Requests may end in LF or CRLF either way.
   *
   * @default {"\n"}
   */
  lineEnd?: string;
  /**
   * Whether string patterns match in any letter case.
   *
   * @default {false}
   */
  ignoreCase?: boolean;
  /**
   * The encoding of requests and replies: a `TextDecoder` label for one that
   * extends ASCII, or `"binary"` for one character a byte. Invalid input
   * becomes U+FFFD.
   *
   * @default {"utf-8"}
   */
  encoding?: string;
  /**
   * Whether to drop telnet's negotiation from request lines.
   *
   * @default {true for UTF-8, where its bytes cannot be text}
   */
  telnet?: boolean;
  /**
   * The most bytes in a request line, without its end.
   *
   * @default {65536}
   */
  maxLineLength?: number;
  /**
   * The most bytes in a body that a handler reads.
   *
   * @default {4 MiB}
   */
  maxBodySize?: number;
  /**
   * The most live feeds on one connection.
   *
   * @default {64}
   */
  maxFeeds?: number;
  /**
   * With this many connections open, further clients wait in the backlog.
   *
   * @default {16384}
   */
  maxConnections?: number;
  /**
   * With this many connections open from one IPv4 address, or from one IPv6 /64,
   * another from there is closed at once.
   *
   * @default {Infinity}
   */
  maxConnectionsPerAddress?: number;
  /** Whether to take a client. It is asked after any PROXY header, and before TLS and `onConnect`. */
  admitPeer?: (peer: Address) => boolean;
  /**
   * How long a client has to send a whole request, or a whole body, while the
   * app waits for it. A client that follows a feed is not idle. Zero is no limit.
   *
   * @default {300000}
   */
  idleTimeout?: number;
  /** Speaks TLS from the first byte. */
  tls?: TlsOptions;
  /** Takes the client's address from a load balancer. Off by default. */
  proxyProtocol?: ProxyProtocolOptions;
}

/** What has been set: the app's own {@linkcode Settings}, and any others. */
export interface Config extends Readonly<Settings> {
  /** The environment. */
  readonly environment: string;
  /** Where `listen` and `run` listen unless they are told otherwise. */
  readonly host: string;
  /** The port that they use unless they are told otherwise. */
  readonly port: number;
  /** Whether the traffic is logged. */
  readonly debug: boolean;
  /** A setting of your own. */
  readonly [name: string]: unknown;
}
