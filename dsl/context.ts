import type { Connection } from "../reactor/connection/connection.ts";
import type { Reactor } from "../reactor/reactor.ts";
import type { TlsOptions } from "../reactor/tls.ts";
import type { Events } from "../signal/signal.ts";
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
  Message = string,
> {
  /** The request line without its end, or with a codec the frame's `type`. Empty in `onConnect` and `onClose`. */
  readonly line: string;
  /** What the app's codec or framer returned. Without one, the line. */
  readonly frame: Frame;
  /** What the pattern captured. A filter may change it. */
  readonly params: P;
  /** The state of this connection. */
  session: Session;
  /** The app's settings. */
  readonly config: Config;
  /** The connection, for its addresses and its TLS. */
  readonly connection: Connection;
  /** The reactor that serves the connection, for timers, clients and more servers. */
  readonly reactor: Reactor;
  /** The handler's name, or else its type or pattern. It is unset if none takes the request. */
  readonly route: string | undefined;
  /** What a step of this request has thrown, if one has. */
  readonly error: unknown;
  /** Aborts when the connection has closed. */
  readonly signal: AbortSignal;

  /** Sends a message. Without a codec that is a line, in which a CR that is not before an LF becomes a space. */
  answer(text: Message): void;
  /** The same as `answer`. */
  say(text: Message): void;
  /** Answers `code` in upper case and then the words: `answerAs("ok", 1)` is `OK 1`. */
  answerAs(
    code: string extends Message ? string : never,
    ...words: unknown[]
  ): void;
  /** `answer_foo_bar("blah")` is `answerAs("foo_bar", "blah")`. */
  readonly [shortcut: `answer_${string}`]: (
    ...words: string extends Message ? unknown[] : never
  ) => void;
  /** `say_foo_bar("blah")` is `answerAs("foo_bar", "blah")`. */
  readonly [shortcut: `say_${string}`]: (
    ...words: string extends Message ? unknown[] : never
  ) => void;
  /** Sends `data` as it is, with no line end. */
  send(data: string | Uint8Array): void;
  /** Sends a message to the app's other clients, between their replies. Without a codec, bytes go as they are. */
  broadcast(
    text: Message | (string extends Message ? Uint8Array : never),
    options?: BroadcastOptions<Session>,
  ): void;

  /**
   * Starts a live feed from any async iterable, as returning a signal or a
   * channel does. Returns a function that cancels it.
   */
  feed(
    source: string extends Message ? AsyncIterable<unknown>
      : AsyncIterable<Message> | Events<Message>,
  ): () => void;
  /** Cancels the feeds of this connection, and returns how many there were. */
  cancelFeeds(): number;

  /** Reads the next `length` bytes. */
  readBytes(length: number, options?: BodyOptions): Promise<Uint8Array>;
  /** Reads the next line, blank or not. */
  readLine(options?: BodyLineOptions): Promise<string>;
  /** Reads lines up to one that equals `terminator`, which is left out. */
  readLines(terminator: string, options?: BodyLineOptions): Promise<string[]>;
  /** The same, but a body that is too long is discarded up to its end, and gives `undefined`. */
  readLines(
    terminator: string,
    options: BodyLineOptions & { tooLong: "skip" },
  ): Promise<string[] | undefined>;
  /** Discards the next `length` bytes, however many, as they arrive. */
  skipBytes(length: number): Promise<void>;

  /**
   * Starts TLS. What was answered before leaves in the clear, and input that
   * has not been read is discarded. Resolves when the handshake is complete.
   */
  startTls(options: TlsOptions): Promise<void>;
  /** Gives this client an `idleTimeout` of its own, which no feed excuses, and starts the wait anew. Zero is no limit. */
  setIdleTimeout(limit: number): void;
  /** Answers `reply` if there is one, and skips all but the after filters. */
  halt(reply?: Message): never;
  /** In a handler, leaves the request to the next one that matches. */
  pass(): never;
  /** Answers `reply` if there is one, and closes once this request has ended. */
  close(reply?: Message): void;
}

/** What a mounted app's session adds to the context of the app around it, whose own fields win. */
export type MountedSession<Outer, Inner> = {
  /** The session, with the fields of the mounted app. */
  get session(): string extends keyof Inner ? unknown
    : string extends keyof Outer ? Inner
    : Omit<Inner, keyof Outer>;
  /** A new session needs only the fields of the outer app. */
  set session(session: unknown);
};
