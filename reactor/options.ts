import type { Address, Endpoint } from "./address.ts";
import type { ConnectionLimits } from "./limits.ts";
import type { TlsOptions } from "./tls.ts";
import type { Listener } from "./transport.ts";
import type { WebSocketOptions } from "./web_socket_options.ts";

/** A way to end an iteration or a wait from outside. */
export interface AbortOptions {
  /** Ends it at once, and without an error. */
  signal?: AbortSignal;
}

/** Options for `Connection.read` and `Server.accept`. */
export interface ReadOptions {
  /**
   * How long to wait. Then the call rejects with
   * `Deno.errors.TimedOut`. Zero is no limit.
   *
   * @default {0}
   */
  timeout?: number;
  /** Rejects the call, with the signal's reason. */
  signal?: AbortSignal;
}

/** How long a stop may take. */
export interface StopOptions {
  /**
   * How long work in hand may go on before its connections are cut. A second
   * stop can shorten it.
   *
   * @default {5000}
   */
  grace?: number;
}

/** Whose PROXY protocol header, of version 1 or 2, a server believes. */
export interface ProxyProtocolOptions {
  /**
   * The proxies: IP addresses, ranges such as `10.0.0.0/8`, or `"unix"` for any
   * client of a Unix socket. These must send a header, and no one else's is read.
   */
  from: readonly string[];
  /**
   * How long a proxy has to send it.
   *
   * @default {5000}
   */
  timeout?: number;
}

/** How a server treats its clients. */
export interface AcceptOptions extends ConnectionLimits {
  /** Speaks TLS from the first byte. */
  tls?: TlsOptions;
  /**
   * Takes WebSockets, so that a web page can connect: `wss:` with `tls`. What a
   * client sends is one stream of bytes, however it is cut into messages. Pages
   * are refused unless their origin is listed, and the handler sees only the
   * clients that were let in.
   */
  webSocket?: WebSocketOptions;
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
  /**
   * Whether to take a client. It is asked after any PROXY header, and before TLS
   * and the handler. A client that it refuses, or throws for, is closed at once.
   */
  admitPeer?: (peer: Address) => boolean;
  /**
   * How many clients the system keeps waiting for a TCP server, up to a limit of
   * its own (`net.core.somaxconn` on Linux). It has no effect on a Unix socket,
   * where Deno asks for 1,024.
   *
   * @default {4096}
   */
  backlog?: number;
  /** Takes the client's address from a load balancer. Off by default. */
  proxyProtocol?: ProxyProtocolOptions;
}

/** Where a server listens, or a listener for it to own, and how it treats clients. */
export type ServerOptions = AcceptOptions & (Endpoint | { listener: Listener });

/** How to try again when a connect fails. */
export interface RetryOptions {
  /**
   * How many tries there are in all.
   *
   * @default {5}
   */
  attempts?: number;
  /**
   * The wait after the first failure. It doubles each time, and up to a fifth is
   * taken off at random, so that many clients do not return together.
   *
   * @default {100}
   */
  delay?: number;
  /**
   * The longest wait.
   *
   * @default {10000}
   */
  maxDelay?: number;
}

/** How a client connects. */
export interface DialOptions extends ConnectionLimits {
  /** Speaks TLS from the first byte. `true` is TLS with the defaults. */
  tls?: TlsOptions | boolean;
  /**
   * How long each try may take. Zero is no limit.
   *
   * @default {20000}
   */
  timeout?: number;
  /** Tries again after a failure. `true` is retry with the defaults. */
  retry?: RetryOptions | boolean;
}

/** Where and how a client connects. */
export type ConnectOptions = DialOptions & Endpoint;

/** Options for `Connection.streamFileData`. */
export interface StreamFileOptions {
  /**
   * Whether to send it in HTTP's chunked encoding, with the last, empty chunk.
   *
   * @default {false}
   */
  httpChunks?: boolean;
}
