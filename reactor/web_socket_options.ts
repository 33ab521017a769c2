/** Whom a WebSocket server lets in, and how it talks. */
export interface WebSocketOptions {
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
  /**
   * How long a client has for its HTTP request, after any TLS handshake. Then
   * it is closed with `"protocol"`. Zero is no limit.
   *
   * @default {10000}
   */
  handshakeTimeout?: number;
  /**
   * Pings a client that has been silent for this many milliseconds, and closes
   * with `"reset"` if it is silent for as long again. Zero sends no pings.
   *
   * @default {30000}
   */
  pingInterval?: number;
}
