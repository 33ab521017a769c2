import type { Encoder, FrameOutput } from "../../reactor/framers/encoder.ts";
import type { Framer } from "../../reactor/framers/framer.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { Config } from "../settings.ts";
import { replyEncoder } from "./_charset.ts";

/** How an app's lines are read and written, by its settings as they stood at the start. */
export class LineFormat implements Encoder<string> {
  readonly lineEnd: string;
  readonly encoding: string;
  readonly isUtf8: boolean;
  readonly telnet: boolean;
  readonly maxLineLength: number;
  readonly nextLine: Framer<string>;
  readonly #toBytes: ((text: string) => Uint8Array) | undefined;
  /** `lineEnd`, unless it is something other than these. */
  readonly #usualEnd: "\n" | "\r\n" | undefined;

  constructor(config: Config) {
    const { lineEnd = "\n", encoding = "utf-8", maxLineLength = 65_536 } =
      config;
    this.lineEnd = lineEnd;
    this.encoding = encoding;
    this.#toBytes = replyEncoder(encoding);
    this.isUtf8 = this.#toBytes === undefined;
    this.telnet = config.telnet ?? this.isUtf8;
    this.maxLineLength = maxLineLength;
    this.nextLine = lines({ encoding, maxLength: maxLineLength });
    if (lineEnd === "\n" || lineEnd === "\r\n") this.#usualEnd = lineEnd;
  }

  encode(text: string, output: FrameOutput): void {
    // Most replies need no cleaning and no encoding, which saves a tenth of a request.
    const end = this.#usualEnd;
    if (end !== undefined && output.putPlainLine(text, end)) return;
    if (this.#toBytes) output.put(this.#toBytes(this.line(text)));
    else output.putText(this.line(text));
  }

  /**
   * `text` and its end. Whatever a request line could hold and a client could
   * take for the end of a reply is blanked out. No request line holds an LF, so
   * those are the app's own.
   */
  line(text: string): string {
    const { lineEnd } = this;
    if (text.includes("\r")) text = text.replace(/\r(?!\n)/g, " ");
    return (this.#usualEnd ? text : text.replaceAll(lineEnd, " ")) + lineEnd;
  }

  /** `data` as the connection takes it, with text in the app's encoding. */
  raw(data: string | Uint8Array): string | Uint8Array {
    return typeof data === "string" ? this.#toBytes?.(data) ?? data : data;
  }

  decode(bytes: Uint8Array): string {
    return this.encoding === "binary"
      ? Array.from(bytes, (byte) => String.fromCharCode(byte)).join("")
      : new TextDecoder(this.encoding).decode(bytes);
  }
}

/** Makes one line of any text. */
export function oneLine(text: string): string {
  return text.includes("\n") ? text.replace(/\r?\n/g, " ") : text;
}
