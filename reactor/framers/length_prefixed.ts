import { checkCount } from "../../internal/validate.ts";
import { cutShort, MAX_FRAME_LENGTH, tooLong } from "./_refusals.ts";
import type { Framer } from "./framer.ts";

/** Options for {@linkcode lengthPrefixed}. */
export interface LengthPrefixedOptions {
  /**
   * How many bytes hold the length, from 1 to 8. They do not count themselves.
   *
   * @default {4}
   */
  prefixLength?: number;
  /**
   * Whether the least significant byte comes first.
   *
   * @default {false}
   */
  littleEndian?: boolean;
  /**
   * The most bytes in a frame. A prefix that announces more is a `RangeError`.
   *
   * @default {16 MiB}
   */
  maxLength?: number;
}

/**
 * A framer for messages that begin with their length. A frame is the message
 * without the prefix.
 *
 * @example Usage
 * ```ts
 * import { lengthPrefixed } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const framer = lengthPrefixed({ prefixLength: 2 });
 * assertEquals(frameChunks(framer, [Uint8Array.of(0, 1, 7)]), [Uint8Array.of(7)]);
 * ```
 */
export function lengthPrefixed(
  options: LengthPrefixedOptions = {},
): Framer<Uint8Array> {
  const {
    prefixLength = 4,
    littleEndian = false,
    maxLength = MAX_FRAME_LENGTH,
  } = options;
  checkCount("frame messages", "maxLength", maxLength);
  if (checkCount("frame messages", "prefixLength", prefixLength) > 8) {
    throw new RangeError(
      `Cannot frame messages: prefixLength must be at most 8, received ${prefixLength}`,
    );
  }
  return (input) => {
    let length = 0;
    if (input.length >= prefixLength) {
      for (let i = 0; i < prefixLength; i++) {
        length = length * 256 +
          input.at(littleEndian ? prefixLength - 1 - i : i)!;
      }
      if (length > maxLength) {
        throw tooLong("frame", maxLength, `a prefix of ${length}`);
      }
    }
    if (input.length >= prefixLength + length) {
      input.skip(prefixLength);
      return input.take(length);
    }
    if (input.ended && input.length > 0) {
      throw cutShort(prefixLength + length, input.length);
    }
    return undefined;
  };
}
