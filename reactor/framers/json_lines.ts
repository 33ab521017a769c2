import { checkCount } from "../../internal/validate.ts";
import { lineFramer, textTaker } from "./_line_framer.ts";
import type { FrameInput, Framer } from "./framer.ts";

const takeText = textTaker();
const strict = new TextDecoder("utf-8", { fatal: true });

/** Or text in another encoding would parse, with its letters lost. */
function takeValidText(input: FrameInput, count: number): string {
  const bytes = input.peek();
  const line = takeText(input, count);
  try {
    if (line.includes("\ufffd")) strict.decode(bytes.subarray(0, count));
    return line;
  } catch (cause) {
    throw refusal("JSON in UTF-8", line, cause);
  }
}

function refusal(expected: string, line: string, cause: unknown): SyntaxError {
  return new SyntaxError(
    `Cannot read a frame: expected ${expected}, received ${
      JSON.stringify(line.slice(0, 60))
    }`,
    { cause },
  );
}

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
 * line that is not JSON in UTF-8 is a `SyntaxError`.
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
  const { maxLength = 1024 * 1024 } = options;
  checkCount("frame JSON", "maxLength", maxLength);
  const nextLine = lineFramer(takeValidText, maxLength);
  return (input) => {
    for (let line; (line = nextLine(input)) !== undefined;) {
      if (line.trim() === "") continue;
      try {
        return JSON.parse(line);
      } catch (cause) {
        throw refusal("JSON", line, cause);
      }
    }
    return undefined;
  };
}
