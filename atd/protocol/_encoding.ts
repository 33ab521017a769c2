// Text as editors save it: with a byte-order mark, or as UTF-16 or UTF-32.
import { AtError } from "../error.ts";

export const LF = 0x0a;
export const CR = 0x0d;
const MARK = 0xfeff;

/** How many bytes make a code unit, and in which order. */
export interface Encoding {
  readonly width: 1 | 2 | 4;
  readonly littleEndian?: boolean;
}

/** UTF-8 or a code page, whose bytes go to the shell as they are. */
export const BYTES: Encoding = { width: 1 };

/** UTF-32 first, since its mark begins as that of UTF-16 does. */
const WIDE: readonly Encoding[] = [
  { width: 4, littleEndian: true },
  { width: 4, littleEndian: false },
  { width: 2, littleEndian: true },
  { width: 2, littleEndian: false },
];

/** The code unit at a byte offset, or -1 if it is not all there. */
export function unitAt(
  bytes: Uint8Array,
  offset: number,
  { width, littleEndian }: Encoding,
): number {
  if (offset < 0 || offset + width > bytes.length) return -1;
  let unit = 0;
  for (let i = 0; i < width; i++) {
    unit = unit * 256 + bytes[offset + (littleEndian ? width - 1 - i : i)];
  }
  return unit;
}

function isAsciiText(unit: number): boolean {
  return unit >= 0x20 && unit < 0x7f || unit === 9 || unit === LF ||
    unit === CR;
}

/**
 * What the first four bytes show: a mark, or ASCII padded with zeros. Control
 * characters do not count, or a program or a binary protocol could pass for text.
 */
export function encodingOf(bytes: Uint8Array): Encoding {
  return WIDE.find((encoding) => {
    const first = unitAt(bytes, 0, encoding);
    return first === MARK || isAsciiText(first) &&
        (encoding.width === 4 || isAsciiText(unitAt(bytes, 2, encoding)));
  }) ?? BYTES;
}

/** Whether `encodingOf` needs more of a stream. A short line of text does not. */
export function isUndecided(bytes: Uint8Array): boolean {
  return bytes.length < 4 && (bytes.includes(0) || encodingOf(bytes) !== BYTES);
}

function decodeWide(bytes: Uint8Array, encoding: Encoding): string {
  if (encoding.width === 2) {
    const label = encoding.littleEndian ? "utf-16le" : "utf-16be";
    return new TextDecoder(label, { fatal: true }).decode(bytes);
  }
  // No `TextDecoder` reads UTF-32.
  let text = "";
  for (let i = 0; i < bytes.length; i += 4) {
    text += String.fromCodePoint(unitAt(bytes, i, encoding));
  }
  if (text.isWellFormed()) return text;
  throw new RangeError("Cannot decode a lone surrogate");
}

/** The text without its marks, and in UTF-8 if it was in UTF-16 or UTF-32. */
export function toPlain(bytes: Uint8Array, encoding: Encoding): Uint8Array {
  if (encoding !== BYTES) {
    try {
      bytes = new TextEncoder().encode(decodeWide(bytes, encoding));
    } catch (cause) {
      throw new AtError(
        "invalid",
        `Cannot queue the job: the script starts as UTF-${
          8 * encoding.width
        }, but is cut short or goes on in another encoding. Save it as UTF-8`,
        { cause },
      );
    }
  }
  let i = 0;
  while (bytes[i] === 0xef && bytes[i + 1] === 0xbb && bytes[i + 2] === 0xbf) {
    i += 3;
  }
  return i === 0 ? bytes : bytes.subarray(i);
}
