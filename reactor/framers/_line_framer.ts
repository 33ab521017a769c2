import { binaryText } from "./_binary_text.ts";
import { tooLong, unexpected } from "./_refusals.ts";
import type { FrameInput, Framer } from "./framer.ts";

export const LF: Uint8Array = Uint8Array.of(0x0a);
const CR = 0x0d;
const BOM = 0xfeff;

/** Takes `count` bytes from the input as a value of some kind. */
export type Taker<T> = (input: FrameInput, count: number) => T;

function takeUtf8(input: FrameInput, count: number): string {
  const text = input.takeText(count);
  return count > 2 && text.charCodeAt(0) === BOM ? text.slice(1) : text;
}

function takeBinary(input: FrameInput, count: number): string {
  const text = binaryText(input.peek(), 0, count);
  input.skip(count);
  return text;
}

export function textTaker(encoding = "utf-8"): Taker<string> {
  if (encoding === "utf-8") return takeUtf8;
  if (encoding === "binary") return takeBinary;
  const decoder = new TextDecoder(encoding);
  if (decoder.encoding === "utf-8") return takeUtf8;
  if (/^(utf-16|iso-2022)/.test(decoder.encoding)) {
    throw new RangeError(
      `Cannot frame lines: the encoding must extend ASCII, received "${encoding}"`,
    );
  }
  return (input, count) => decoder.decode(input.take(count));
}

/** Cuts at `delimiter`, or without one at LF and CRLF. */
export function lineFramer<T>(
  take: Taker<T>,
  maxLength: number,
  delimiter?: Uint8Array,
): Framer<T> {
  const mark = delimiter ?? LF;
  return (input) => {
    let end = input.indexOf(mark);
    const complete = end >= 0;
    if (!complete) {
      if (input.length === 0) return undefined;
      end = input.length;
    }
    const size = delimiter === undefined && input.at(end - 1) === CR
      ? end - 1
      : end;
    if (!complete && !input.ended) {
      // The last few bytes may be the start of the delimiter.
      if (size - (mark.length - 1) > maxLength) {
        throw tooLong("line", maxLength);
      }
      return undefined;
    }
    if (size > maxLength) throw tooLong("line", maxLength);
    const line = take(input, size);
    input.skip(end - size + (complete ? mark.length : 0));
    return line;
  };
}

/** Refuses a last line that has no end, which may be half of a message. */
export function wholeLines<T>(framer: Framer<T>): Framer<T> {
  return (input) => {
    const cut = input.ended && input.at(input.length - 1) !== LF[0];
    const frame = framer(input);
    if (!cut || frame === undefined || input.length > 0) return frame;
    throw unexpected("the end of a line", "the end of input");
  };
}
