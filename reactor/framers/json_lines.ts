import type { Framer } from "./framer.ts";
import { lines } from "./lines.ts";

/** Options for {@linkcode jsonLines}. */
export interface JsonLinesOptions {
  /**
   * The most bytes in a line. A longer one is a `RangeError`.
   *
   * @default {1 MiB}
   */
  maxLength?: number;
}

/**
 * A framer for one JSON value a line. Blank lines are skipped, and any other
 * line that is not JSON is a `SyntaxError`.
 *
 * @example Usage
 * ```ts
 * import { jsonLines } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(frameChunks(jsonLines(), ['{"a":', "1}\n\nnull\n"]), [{ a: 1 }, null]);
 * ```
 */
export function jsonLines(options: JsonLinesOptions = {}): Framer<unknown> {
  const nextLine = lines({ maxLength: options.maxLength ?? 1024 * 1024 });
  return (input) => {
    for (let line; (line = nextLine(input)) !== undefined;) {
      if (line.trim() === "") continue;
      try {
        return JSON.parse(line);
      } catch (cause) {
        throw new SyntaxError(
          `Cannot read a frame: expected JSON, received ${
            JSON.stringify(line.slice(0, 60))
          }`,
          { cause },
        );
      }
    }
    return undefined;
  };
}
