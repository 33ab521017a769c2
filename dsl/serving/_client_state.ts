import { describeConnection } from "../../internal/address.ts";
import { checkData } from "../../internal/errors.ts";
import { printable } from "../../internal/log.ts";
import { checkDuration } from "../../internal/validate.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import type { Encoder } from "../../reactor/framers/encoder.ts";
import type { Reactor } from "../../reactor/reactor.ts";
import { pushed, type ServiceSettings } from "./_service_settings.ts";

/** How much of a line or a body the traffic log shows. */
const LOGGED_LENGTH = 1024;
/** About what it takes to keep a push, however short it is. */
const HELD_COST = 32;
/** How long a client has to read what is left, once a request was given up on. */
const FAREWELL = 1000;

const AS_IT_IS: Encoder<string | Uint8Array> = {
  encode: (data, output) =>
    typeof data === "string" ? output.putText(data) : output.put(data),
};

/** What the clients of one server share. */
export interface ServerContext {
  readonly settings: ServiceSettings;
  readonly reactor: Reactor;
  readonly maxOutbound: number;
}

/** One client of an app: its session, and the order of what is sent to it. */
export class ClientState {
  readonly connection: Connection;
  readonly server: ServerContext;
  readonly settings: ServiceSettings;
  /** The app's own, to replace as it likes. */
  session: unknown;
  /** The context of the request in flight. */
  #request: object | undefined;
  /** Whether a request was given up on, after which nothing may be pushed. */
  #interrupted = false;
  #requestEnd: PromiseWithResolvers<void> | undefined;
  #midReply = false;
  #idleTimeout: number | undefined;
  /** The pushes that wait for the end of a reply. */
  #held: { items: (string | Uint8Array)[]; size: number } | undefined;
  /** Closes the connection, after the request in flight. */
  #close: (() => void) | undefined;
  #feeds: Set<AbortController> | undefined;

  constructor(connection: Connection, server: ServerContext, session: unknown) {
    this.connection = connection;
    this.server = server;
    this.settings = server.settings;
    this.session = session;
    this.restartIdleTime();
  }

  /** Whether the request in flight has sent anything. */
  get midReply(): boolean {
    return this.#midReply;
  }

  /** Whether the connection is to close after the request in flight. */
  get closing(): boolean {
    return this.#close !== undefined;
  }

  get feeds(): number {
    return this.#feeds?.size ?? 0;
  }

  /** A promise, while a request is in flight. */
  get requestEnd(): Promise<void> | undefined {
    return this.#request
      ? (this.#requestEnd ??= Promise.withResolvers()).promise
      : undefined;
  }

  /** The same, while a reply is partly sent. */
  get replyEnd(): Promise<void> | undefined {
    return this.#midReply ? this.requestEnd : undefined;
  }

  isServing(request: object): boolean {
    return this.#request === request;
  }

  beginRequest(request: object): void {
    this.#request = request;
    if (this.#feeds !== undefined) this.restartIdleTime();
  }

  /** Gives the rest of the output to `request` alone, in place of any that is still at work. */
  interrupt(request: object): void {
    this.#request = request;
    this.#interrupted = true;
    this.#held = undefined;
  }

  endRequest(): void {
    this.#request = undefined;
    this.#midReply = false;
    if (this.#held !== undefined) {
      for (const item of this.#held.items) this.#write(item);
      this.#held = undefined;
    }
    if (this.#requestEnd !== undefined) {
      this.#requestEnd.resolve();
      this.#requestEnd = undefined;
    }
    if (this.#feeds !== undefined) this.restartIdleTime();
    this.#close?.();
  }

  /** Sends a message of a reply. Each way to send returns what `sendData` does. */
  answer(message: unknown): boolean {
    const { codec, lines, config } = this.settings;
    if (config.debug) this.log(">", codec ? message : lines.line(`${message}`));
    const room = codec === undefined
      ? this.connection.sendEncoded(lines, `${message}`)
      : this.connection.sendEncoded(codec, message);
    this.#midReply = this.#request !== undefined;
    return room;
  }

  send(data: string | Uint8Array): boolean {
    checkData(data);
    this.#midReply = this.#request !== undefined;
    return this.#write(data);
  }

  /** Sends a message that answers no request, and never inside a reply. */
  push(message: unknown): boolean {
    return this.pushRaw(pushed(this.settings, message));
  }

  pushRaw(data: string | Uint8Array): boolean {
    const { connection, server: { maxOutbound } } = this;
    checkData(data);
    if (!connection.canSend() || this.#interrupted) return false;
    if (!this.#midReply) return this.#write(data);
    const held = this.#held ??= { items: [], size: 0 };
    held.items.push(typeof data === "string" ? data : new Uint8Array(data));
    if ((held.size += data.length + HELD_COST) <= maxOutbound) return true;
    this.#held = undefined;
    const problem =
      `more than ${maxOutbound} bytes wait for the end of a reply`;
    connection.closeWithError(
      "overflow",
      new RangeError(`Cannot push: ${problem}`),
    );
    connection.closeConnection();
    return false;
  }

  /** Closes once the request in flight has ended. */
  close(reason?: "protocol" | "error", error?: unknown): void {
    this.#close ??= () =>
      reason
        ? this.connection.closeWithError(reason, error)
        : this.connection.closeConnectionAfterWriting();
    if (this.#request === undefined) this.#close();
  }

  /** The same, with little time for the output, since only the close aborts `c.signal`. */
  cut(reason?: "protocol" | "error", error?: unknown): void {
    const { connection, server: { reactor } } = this;
    this.close(reason, error);
    this.requestEnd?.then(() => {
      const timer = reactor.addTimer(
        FAREWELL,
        () => connection.closeConnection(),
      );
      connection.closed.then(() => timer.cancel());
    });
  }

  /** Counts a feed as live until it is aborted. */
  addFeed(feed: AbortController): void {
    (this.#feeds ??= new Set()).add(feed);
    this.restartIdleTime();
    feed.signal.addEventListener("abort", () => {
      this.#feeds!.delete(feed);
      this.restartIdleTime();
    });
  }

  /** Returns how many there were. */
  cancelFeeds(): number {
    const count = this.feeds;
    for (const feed of [...this.#feeds ?? []]) feed.abort();
    return count;
  }

  setIdleTimeout(limit: number): void {
    this.#idleTimeout = checkDuration(
      "set the idle timeout",
      "the limit",
      limit,
    );
    this.restartIdleTime();
  }

  /** Between its requests, a client that follows a feed need say nothing, unless it has its own limit. */
  restartIdleTime(): void {
    const excused = this.feeds > 0 && this.#request === undefined &&
      this.#idleTimeout === undefined;
    const limit = this.#idleTimeout ?? this.settings.idleTimeout;
    this.connection.setFrameTimeout(excused ? 0 : limit);
  }

  /** Logs traffic, if `debug` is on. */
  log(mark: string, traffic: unknown): void {
    const { config, logger } = this.settings;
    if (!config.debug) return;
    const data = typeof traffic === "string" || traffic instanceof Uint8Array
      ? traffic
      : Deno.inspect(traffic, { breakLength: Infinity });
    const start = data.slice(0, LOGGED_LENGTH);
    const text = typeof start === "string"
      ? start
      : new TextDecoder().decode(start);
    const more = data.length > LOGGED_LENGTH ? `… (${data.length} in all)` : "";
    logger.debug(
      `${describeConnection(this.connection)} ${mark} ${printable(text)}${more}`
        .trimEnd(),
    );
  }

  #write(data: string | Uint8Array): boolean {
    this.log(">", data);
    return this.connection.sendEncoded(AS_IT_IS, this.settings.lines.raw(data));
  }
}
