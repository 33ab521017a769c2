import { checkCount } from "../../internal/validate.ts";
import { cutShort } from "./_refusals.ts";
import type { Framer } from "./framer.ts";

/**
 * A framer for records of `length` bytes. Input that ends inside a record is a
 * `RangeError`.
 *
 * @example Usage
 * ```ts
 * import { fixedLength } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(frameChunks(fixedLength(2), ["a", "bcd"]), [
 *   Uint8Array.of(97, 98),
 *   Uint8Array.of(99, 100),
 * ]);
 * ```
 */
export function fixedLength(length: number): Framer<Uint8Array> {
  checkCount("frame records", "length", length);
  return (input) => {
    if (input.length >= length) return input.take(length);
    if (input.ended && input.length > 0) throw cutShort(length, input.length);
    return undefined;
  };
}
