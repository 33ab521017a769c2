import { type Taker, textTaker } from "../../reactor/framers/_line_framer.ts";
import { MAX_LINE_LENGTH } from "../../reactor/framers/_refusals.ts";
import type { Logger } from "../../reactor/logger.ts";
import type { Config } from "../settings.ts";
import { replyEncoder } from "./_charset.ts";

/** How an app speaks: its settings as they stood at the start, with the defaults filled in. */
export class Protocol {
  /** The settings as they are now. */
  readonly config: Config;
  readonly logger: Logger;
  readonly lineEnd: string;
  readonly encoding: string;
  readonly telnet: boolean;
  readonly maxLineLength: number;
  readonly maxBodySize: number;
  readonly maxFeeds: number;
  readonly idleTimeout: number;
  readonly takeLine: Taker<string>;
  /** Unlike a request line, a line of a body keeps a byte-order mark. */
  readonly takeBodyLine: Taker<string>;
  readonly encode: ((text: string) => Uint8Array) | undefined;
  /** Whether a line ends in something other than LF or CRLF. */
  readonly unusualEnd: boolean;

  constructor(config: Config, logger: Logger) {
    this.config = config;
    this.logger = logger;
    this.lineEnd = config.lineEnd ?? "\n";
    this.encoding = config.encoding ?? "utf-8";
    this.encode = replyEncoder(this.encoding);
    this.telnet = config.telnet ?? this.encode === undefined;
    this.maxLineLength = config.maxLineLength ?? MAX_LINE_LENGTH;
    this.maxBodySize = config.maxBodySize ?? 4 * 1024 * 1024;
    this.maxFeeds = config.maxFeeds ?? 64;
    this.idleTimeout = (config.idleTimeout ?? 300_000) || Infinity;
    this.takeLine = textTaker(this.encoding);
    this.takeBodyLine = this.encode
      ? this.takeLine
      : (input, count) => input.takeText(count);
    this.unusualEnd = this.lineEnd !== "\n" && this.lineEnd !== "\r\n";
  }

  /**
   * Blanks out whatever a request line could hold and a client could take for
   * the end of a reply. No request line holds an LF, so those are the app's own.
   */
  clean(text: string): string {
    if (text.includes("\r")) text = text.replace(/\r(?!\n)/g, " ");
    return this.unusualEnd ? text.replaceAll(this.lineEnd, " ") : text;
  }
}

/** Makes one line of any text. */
export function oneLine(text: string): string {
  return text.includes("\n") ? text.replace(/\r?\n/g, " ") : text;
}
