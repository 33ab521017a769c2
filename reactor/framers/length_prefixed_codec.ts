import { cannotPut } from "./_refusals.ts";
import type { Codec } from "./codec.ts";
import {
  lengthPrefixed,
  type LengthPrefixedOptions,
} from "./length_prefixed.ts";

/**
 * A codec for messages that carry their length, read as by
 * {@linkcode lengthPrefixed}. A message is all its bytes but the length.
 *
 * @example PostgreSQL's framing: a type, and a length that counts itself
 * ```ts
 * import { encode, lengthPrefixedCodec } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * const codec = lengthPrefixedCodec({ offset: 1, adjustment: -4 });
 * assertEquals(encode(codec, Uint8Array.of(90, 73)), Uint8Array.of(90, 0, 0, 0, 5, 73));
 * ```
 */
export function lengthPrefixedCodec(
  options: LengthPrefixedOptions = {},
): Codec<Uint8Array> {
  const framer = lengthPrefixed(options);
  const { prefixLength = 4, offset = 0, adjustment = 0 } = options;
  const order = options.littleEndian ? "little" : "big";
  return {
    framer: () => framer,
    encode(message, output) {
      if (!(message instanceof Uint8Array)) {
        throw cannotPut("a Uint8Array", message, TypeError);
      }
      if (message.length < offset) {
        throw cannotPut(`at least ${offset} bytes`, message.length);
      }
      for (let i = 0; i < offset; i++) output.putByte(message[i]);
      const prefix = message.length - offset - adjustment;
      if (prefixLength === "varint") output.putVarint(prefix);
      else {
        // No length needs a seventh byte, and `putUint` writes none.
        const zeros = "\0".repeat(Math.max(prefixLength - 6, 0));
        if (order === "big") output.putBinary(zeros);
        output.putUint(prefix, prefixLength - zeros.length, order);
        if (order === "little") output.putBinary(zeros);
      }
      output.put(offset === 0 ? message : message.subarray(offset));
    },
  };
}
