import type { Connection } from "../reactor/connection/connection.ts";
import type { TlsOptions } from "../reactor/tls.ts";
import type { Params } from "./params.ts";
import type { Config } from "./settings.ts";

/** The limit of one read of a body. */
export interface BodyOptions {
  /**
   * The most bytes to accept. More is a `ProtocolError`.
   *
   * @default {maxBodySize, or maxLineLength for one line}
   */
  maxLength?: number;
}

/** How to read the lines of a body. */
export interface BodyLineOptions extends BodyOptions {
  /**
   * What ends a line.
   *
   * @default {LF or CRLF}
   */
  delimiter?: string;
}

/** Who hears a broadcast. */
export interface BroadcastOptions<Session> {
  /** Picks clients by their session. By default, all hear. */
  to?: (session: Session) => unknown;
}

/** One request and its connection: the `c` of every handler, filter and hook. */
export interface Context<
  Session = Record<string, unknown>,
  P = Params,
  Frame = string,
> {
  /** The request line, without its end. Empty in `onConnect` and `onClose`. */
  readonly line: string;
  /** What the app's framer returned. Without one, the line. */
  readonly frame: Frame;
  /** What the pattern captured. A filter may change it. */
  readonly params: P;
  /** The state of this connection. */
  session: Session;
  /** The app's settings. */
  readonly config: Config;
  /** The connection, for its addresses and its TLS. */
  readonly connection: Connection;
  /** Aborts when the connection has closed. */
  readonly signal: AbortSignal;

  /** Sends `text` and a line end. A CR that is not before an LF becomes a space. */
  answer(text: string): void;
  /** The same as `answer`. */
  say(text: string): void;
  /** Answers `code` in upper case and then the words: `answerAs("ok", 1)` is `OK 1`. */
  answerAs(code: string, ...words: unknown[]): void;
  /** `answer_foo_bar("blah")` is `answerAs("foo_bar", "blah")`. */
  readonly [shortcut: `answer_${string}`]: (...words: unknown[]) => void;
  /** `say_foo_bar("blah")` is `answerAs("foo_bar", "blah")`. */
  readonly [shortcut: `say_${string}`]: (...words: unknown[]) => void;
  /** Sends `data` as it is, with no line end. */
  send(data: string | Uint8Array): void;
  /** Sends a line to the app's other clients, between their replies. */
  broadcast(text: string, options?: BroadcastOptions<Session>): void;

  /**
   * Starts a live feed from any async iterable, as returning a signal or a
   * channel does. Returns a function that cancels it.
   */
  feed(source: AsyncIterable<unknown>): () => void;
  /** Cancels the feeds of this connection, and returns how many there were. */
  cancelFeeds(): number;

  /** Reads the next `length` bytes. */
  readBytes(length: number, options?: BodyOptions): Promise<Uint8Array>;
  /** Reads the next line, blank or not. */
  readLine(options?: BodyLineOptions): Promise<string>;
  /** Reads lines up to one that equals `terminator`, which is left out. */
  readLines(terminator: string, options?: BodyLineOptions): Promise<string[]>;

  /**
   * Starts TLS. What was answered before leaves in the clear, and input that
   * has not been read is discarded. Resolves when the handshake is complete.
   */
  startTls(options: TlsOptions): Promise<void>;
  /** Answers `reply` if there is one, and skips all but the after filters. */
  halt(reply?: string): never;
  /** In a handler, leaves the request to the next one that matches. */
  pass(): never;
  /** Answers `reply` if there is one, and closes once this request has ended. */
  close(reply?: string): void;
}
