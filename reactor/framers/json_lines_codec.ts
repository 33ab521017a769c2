import { wholeLines } from "./_line_framer.ts";
import { cannotPut } from "./_refusals.ts";
import type { Codec } from "./codec.ts";
import type { Framer } from "./framer.ts";
import { jsonLines, type JsonLinesOptions } from "./json_lines.ts";

/**
 * A codec for one JSON value a line, read as by {@linkcode jsonLines}.
 *
 * @typeParam In What the peer is trusted to send. Nothing checks it.
 * @typeParam Out The messages that are written.
 *
 * @example Usage
 * ```ts
 * import { encode, jsonLinesCodec } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const codec = jsonLinesCodec();
 * const bytes = encode(codec, { text: "a\nb" });
 * assertEquals(frameChunks(codec.framer(), [bytes]), [{ text: "a\nb" }]);
 * ```
 */
export function jsonLinesCodec<In = unknown, Out = In>(
  options: JsonLinesOptions = {},
): Codec<In, Out> {
  const framer = wholeLines(jsonLines(options)) as Framer<In>;
  return {
    framer: () => framer,
    encode(message, output) {
      const text: string | undefined = JSON.stringify(message);
      if (text === undefined) throw cannotPut("JSON", message, TypeError);
      output.putText(text);
      output.putByte(0x0a);
    },
  };
}
