import type { TlsCredentials } from "../../tls.ts";

/** Where a `webSocketListener` listens, whom it lets in, and how it talks. */
export interface WebSocketListenerOptions {
  /** The port. Zero picks a free one, which the listener's `addr` tells. */
  port: number;
  /**
   * The address to bind.
   *
   * @default {"127.0.0.1"}
   */
  hostname?: string;
  /**
   * The origins whose pages may connect, such as `https://example.com` or
   * `http://localhost:8000`. `"*"` lets every page on the web in. A client that
   * sends no `Origin` is no page, and is always let in.
   *
   * @default {[]}
   */
  origins?: readonly string[];
  /**
   * The subprotocols to agree to, the preferred one first. A client that asks
   * only for others is refused, and one that asks for none is let in.
   *
   * @default {[]}
   */
  protocols?: readonly string[];
  /**
   * Whether output leaves as binary messages, cut anywhere. Otherwise it is
   * read as UTF-8, and each line is a text message.
   *
   * @default {false}
   */
  binary?: boolean;
  /** Serves `wss:` with this certificate. Files are read once, at the start. */
  tls?: TlsCredentials;
  /**
   * How many clients may wait for a server that is full. As with TCP they are
   * connected, and nothing answers them yet. Further ones get a 503.
   *
   * @default {1024}
   */
  backlog?: number;
  /**
   * Closes with `"overflow"` when a client is more than this many bytes ahead
   * of the server's reading. One larger message does that too.
   *
   * @default {16 MiB}
   */
  maxUnread?: number;
  /**
   * Pings a client that has been silent for this many milliseconds, and closes
   * with `"reset"` if it is silent for as long again. Zero sends no pings.
   *
   * @default {30000}
   */
  pingInterval?: number;
}
