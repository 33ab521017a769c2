import { checkCount } from "../../internal/validate.ts";
import { lineFramer, textTaker } from "./_line_framer.ts";
import { MAX_LINE_LENGTH } from "./_refusals.ts";
import type { Framer } from "./framer.ts";

/** Options for {@linkcode lines}. */
export interface LinesOptions {
  /**
   * What ends a line.
   *
   * @default {LF or CRLF}
   */
  delimiter?: string | Uint8Array;
  /**
   * The most bytes in a line, without its end. A longer one is a `RangeError`.
   *
   * @default {65536}
   */
  maxLength?: number;
  /**
   * A `TextDecoder` label for an encoding that extends ASCII, or `"binary"` for
   * one character a byte. Invalid bytes become U+FFFD.
   *
   * @default {"utf-8"}
   */
  encoding?: string;
}

/**
 * A framer for lines of text. The last line needs no end, and a UTF-8
 * byte-order mark before a line is dropped.
 *
 * @example Usage
 * ```ts
 * import { lines } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(frameChunks(lines(), ["a\r\nb", "c\nd"]), ["a", "bc", "d"]);
 * ```
 */
export function lines(options: LinesOptions = {}): Framer<string> {
  const { delimiter, maxLength = MAX_LINE_LENGTH, encoding } = options;
  checkCount("frame lines", "maxLength", maxLength);
  // A copy, so that the caller's array can change.
  const mark = typeof delimiter === "string"
    ? new TextEncoder().encode(delimiter)
    : delimiter && new Uint8Array(delimiter);
  if (mark?.length === 0) {
    throw new RangeError(
      "Cannot frame lines: the delimiter needs at least one byte, received none",
    );
  }
  const anyLine = lineFramer(textTaker(encoding), maxLength, mark);
  return mark
    ? anyLine
    : (input) => input.takePlainLine?.(maxLength) ?? anyLine(input);
}
