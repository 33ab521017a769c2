import { checkCount } from "../../internal/validate.ts";
import type { InputBuffer } from "./_input_buffer.ts";
import { InputReader } from "./_input_reader.ts";
import { unexpected } from "./_refusals.ts";
import type { FieldReader, Reading } from "./field_reader.ts";
import type { Framer } from "./framer.ts";

/** Options for {@linkcode framerOf}. */
export interface FramerOfOptions {
  /**
   * The most bytes in a frame. More is a `RangeError`.
   *
   * @default {4 MiB}
   */
  maxLength?: number;
  /**
   * The most levels of `read.nested`. More is a `RangeError`.
   *
   * @default {32}
   */
  maxDepth?: number;
}

/**
 * Makes the framer of one connection from a generator that reads one frame, as
 * if all of it had arrived. It takes linear time however the input is cut. A
 * frame of `undefined` is skipped, and input that ends inside a frame is a
 * `RangeError`.
 *
 * @example A frame is a type, a length and that much text
 * ```ts
 * import { framerOf } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const framer = framerOf(function* (read) {
 *   const type = yield* read.byte();
 *   const length = yield* read.uint(2);
 *   return { type, text: yield* read.text(length) };
 * });
 * assertEquals(frameChunks(framer, ["\x07\0", "\x02h", "i"]), [{ type: 7, text: "hi" }]);
 * ```
 */
export function framerOf<T>(
  parse: (read: FieldReader) => Reading<T | undefined>,
  options: FramerOfOptions = {},
): Framer<T> {
  const { maxLength = 4 * 1024 * 1024, maxDepth = 32 } = options;
  checkCount("make a framer", "maxLength", maxLength);
  checkCount("make a framer", "maxDepth", maxDepth);
  // The reader counts down, which it could not do from `Infinity`.
  const room = Math.min(maxLength, Number.MAX_SAFE_INTEGER);
  const read = new InputReader(maxDepth);
  let waiting: Iterator<void, T | undefined, void> | undefined;

  return (input) => {
    let frame = waiting;
    waiting = undefined;
    if (frame === undefined) {
      if (input.length === 0) return undefined;
      read.begin(input as InputBuffer, room);
      frame = parse(read)[Symbol.iterator]();
    }
    const step = frame.next();
    if (step.done) {
      read.checkYielded();
      // Or the same frame would be found for ever.
      if (read.remaining === room) throw unexpected("a byte to be read", 0);
      return step.value;
    }
    if (input.ended) throw unexpected("the rest of it", "the end of input");
    waiting = frame;
    return undefined;
  };
}
