import { describeConnection } from "../../internal/address.ts";
import { printable } from "../../internal/log.ts";
import type { CloseReason } from "../../reactor/close_reason.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import { notData } from "../../reactor/socket/_errors.ts";
import type { Link } from "../../reactor/socket/_stream_socket.ts";
import type { Protocol } from "./_line_codec.ts";

/** How much of a line or a body the traffic log shows. */
const LOGGED_LENGTH = 1024;
/** About what it takes to keep a push, however short it is. */
const HELD_COST = 32;

/** One client of an app: its state, and the order of what is sent to it. */
export class Peer {
  readonly connection: Connection;
  readonly link: Link;
  readonly protocol: Protocol;
  session: unknown;
  /** Cancels each live feed. */
  feeds: Set<AbortController> | undefined;
  /** Since when the app has been waiting for the client, in monotonic time. */
  waitingSince: number;
  /** Set once the connection is to close after the request in flight. */
  closing: { reason: CloseReason; error?: unknown } | undefined;
  /** When it was last sent something that it had not asked for. */
  pushedAt = -1;
  /** The request in flight. */
  request: object | undefined;
  /** Whether that request has sent anything. */
  midReply = false;
  /** The pushes that wait for the end of a reply. */
  #held: { items: (string | Uint8Array)[]; size: number } | undefined;
  #requestEnd: PromiseWithResolvers<void> | undefined;

  constructor(connection: Connection, link: Link, protocol: Protocol) {
    this.connection = connection;
    this.link = link;
    this.protocol = protocol;
    this.waitingSince = link.timeouts.readAt;
  }

  /** A promise, while a request is in flight. */
  get requestEnd(): Promise<void> | undefined {
    return this.request
      ? (this.#requestEnd ??= Promise.withResolvers()).promise
      : undefined;
  }

  /** The same, while a reply is partly sent. */
  get replyEnd(): Promise<void> | undefined {
    return this.midReply ? this.requestEnd : undefined;
  }

  endRequest(): void {
    this.request = undefined;
    this.midReply = false;
    if (this.#held !== undefined) {
      for (const item of this.#held.items) this.send(item);
      this.#held = undefined;
    }
    if (this.#requestEnd !== undefined) {
      this.#requestEnd.resolve();
      this.#requestEnd = undefined;
    }
    if (this.closing !== undefined) {
      this.link.closeAfterWriting(this.closing.reason, this.closing.error);
    }
  }

  answer(text: string): void {
    const { protocol } = this;
    const plain = !protocol.unusualEnd && !protocol.config.debug;
    // Most replies need no cleaning and no encoding, which saves a tenth of a request.
    if (plain && this.link.sendPlainLine(text, protocol.lineEnd)) {
      this.midReply = this.request !== undefined;
    } else this.send(protocol.clean(text) + protocol.lineEnd);
  }

  send(data: string | Uint8Array): void {
    const { config, encode } = this.protocol;
    this.midReply = this.request !== undefined;
    if (config.debug) this.log(">", data);
    this.link.send(
      encode !== undefined && typeof data === "string" ? encode(data) : data,
    );
  }

  /** Sends a line that answers no request, and never inside a reply. */
  push(text: string): void {
    this.pushRaw(this.protocol.clean(text) + this.protocol.lineEnd);
  }

  pushRaw(data: string | Uint8Array): void {
    const { link } = this;
    if (typeof data !== "string" && !(data instanceof Uint8Array)) {
      throw notData(data);
    }
    if (!link.writable) return;
    this.pushedAt = link.scope.tick.now;
    if (!this.midReply) {
      this.send(data);
      this.midReply = false;
      return;
    }
    const held = this.#held ??= { items: [], size: 0 };
    held.items.push(typeof data === "string" ? data : new Uint8Array(data));
    if ((held.size += data.length + HELD_COST) > link.settings.maxOutbound) {
      this.#held = undefined;
      link.close(
        "overflow",
        new RangeError(
          `Cannot push: more than ${link.settings.maxOutbound} bytes wait for the end of a reply`,
        ),
      );
    }
  }

  close(reason: CloseReason, error?: unknown): void {
    this.closing ??= { reason, error };
    if (this.request === undefined) this.endRequest();
  }

  /** Logs traffic, if `debug` is on. */
  log(mark: string, data: string | Uint8Array): void {
    const { config, logger } = this.protocol;
    if (!config.debug) return;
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
}
