import { checkCount } from "../../internal/validate.ts";
import {
  cutShort,
  MAX_FRAME_LENGTH,
  tooLong,
  unexpected,
} from "./_refusals.ts";
import type { FrameInput, Framer } from "./framer.ts";

/** Options for {@linkcode lengthPrefixed}. */
export interface LengthPrefixedOptions {
  /**
   * How many bytes hold the length, from 1 to 8, or `"varint"` for LEB128.
   *
   * @default {4}
   */
  prefixLength?: number | "varint";
  /**
   * How many bytes come before the length, such as a type. They begin the frame.
   *
   * @default {0}
   */
  offset?: number;
  /**
   * What to add to the length to get the bytes that follow it: -4 for a length
   * of four bytes that counts itself.
   *
   * @default {0}
   */
  adjustment?: number;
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
 * A framer for messages that carry their length. A frame is the message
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
    offset = 0,
    adjustment = 0,
    littleEndian = false,
    maxLength = MAX_FRAME_LENGTH,
  } = options;
  checkCount("frame messages", "maxLength", maxLength);
  checkCount("frame messages", "offset", offset, 0);
  if (!Number.isInteger(adjustment)) {
    throw new RangeError(
      `Cannot frame messages: adjustment must be a whole number, received ${adjustment}`,
    );
  }
  const varint = prefixLength === "varint";
  if (
    !varint && checkCount("frame messages", "prefixLength", prefixLength) > 8
  ) {
    throw new RangeError(
      `Cannot frame messages: prefixLength must be at most 8, received ${prefixLength}`,
    );
  }
  return (input) => {
    const size = varint ? varintSize(input, offset) : prefixLength;
    let length = 0;
    if (input.length >= offset + size) {
      const base = varint ? 128 : 256;
      let prefix = 0;
      for (let i = 0; i < size; i++) {
        const at = varint || littleEndian ? size - 1 - i : i;
        prefix = prefix * base + input.at(offset + at)! % base;
      }
      length = prefix + adjustment;
      if (length < 0) {
        throw unexpected(`a prefix of at least ${-adjustment}`, prefix);
      }
      if (offset + length > maxLength) {
        throw tooLong("frame", maxLength, `a prefix of ${prefix}`);
      }
    }
    if (input.length >= offset + size + length) {
      if (offset === 0) {
        input.skip(size);
        return input.take(length);
      }
      const frame = input.peek().slice(size, size + offset + length);
      for (let i = 0; i < offset; i++) frame[i] = input.at(i)!;
      input.skip(size + frame.length);
      return frame;
    }
    if (input.ended && input.length > 0) {
      throw cutShort(offset + size + length, input.length);
    }
    return undefined;
  };
}

/** The bytes of the varint at `start`, or more than there are if it is incomplete. */
function varintSize(input: FrameInput, start: number): number {
  for (let size = 1; size <= 8; size++) {
    if ((input.at(start + size - 1) ?? 0) < 0x80) return size;
  }
  throw unexpected("a varint of up to 8 bytes", "a longer one");
}
