import { wholeLines } from "./_line_framer.ts";
import type { Codec } from "./codec.ts";
import { lines } from "./lines.ts";

/** Options for {@linkcode lineCodec}. */
export interface LineCodecOptions {
  /**
   * What ends a line that is written. Either is read.
   *
   * @default {"\n"}
   */
  lineEnd?: "\n" | "\r\n";
  /**
   * The most bytes in a line that is read. A longer one is a `RangeError`.
   *
   * @default {65536}
   */
  maxLength?: number;
}

/**
 * A codec for lines of UTF-8, read as by {@linkcode lines}. To write one that
 * holds a CR or an LF is a `RangeError`, since it would be read as two.
 *
 * @example Usage
 * ```ts
 * import { encode, lineCodec } from "@tickwire/tickwire/reactor";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * assertEquals(encode(lineCodec(), "a"), Uint8Array.of(97, 10));
 * assertThrows(() => encode(lineCodec(), "a\nb"), RangeError);
 * ```
 */
export function lineCodec(options: LineCodecOptions = {}): Codec<string> {
  const { lineEnd = "\n", maxLength } = options;
  if (lineEnd !== "\n" && lineEnd !== "\r\n") {
    throw new RangeError(
      `Cannot frame lines: lineEnd must be LF or CRLF, received ${
        JSON.stringify(lineEnd)
      }`,
    );
  }
  const framer = wholeLines(lines({ maxLength }));
  return {
    framer: () => framer,
    encode: (line, output) => output.putLine(line, lineEnd),
  };
}
