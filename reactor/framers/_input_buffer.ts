import type { FrameInput, Framer } from "./framer.ts";
import { binaryText } from "./_binary_text.ts";
import { type BufferPool, NO_BYTES } from "./_buffer_pool.ts";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

// V8 keeps a whole string alive for any slice of it, so a line that a program
// stores must not be cut from a much larger text.
const TEXT_WINDOW = 1024;
const WORTH_GIVING = 64 * 1024;
const CR = 0x0d;

/** A framer that looks ahead and then calls another does not share its array. */
function areEqual(a: Uint8Array, b: Uint8Array): boolean {
  return a === b ||
    a.length === b.length && a.every((byte, i) => byte === b[i]);
}

/** A connection's unread bytes. Reads land in it, and framers take from it. */
export class InputBuffer implements FrameInput {
  #ended = false;
  #bytes = NO_BYTES;
  #start = 0;
  #end = 0;
  // The last search that found nothing, and how far it got.
  #searchedFor = NO_BYTES;
  #searchedTo = 0;
  // The bytes from #textStart to #textEnd as text, or "" if they are not all
  // ASCII.
  #text = "";
  #textStart = 0;
  #textEnd = 0;
  #textHasNul = false;

  get length(): number {
    return this.#end - this.#start;
  }

  get ended(): boolean {
    return this.#ended;
  }

  /** Room for a read of at least `size` bytes. No other read may be pending. */
  reserve(size: number, pool: BufferPool): Uint8Array {
    const length = this.length;
    const needed = length + size;
    const fits = this.#bytes.length - (length === 0 ? 0 : this.#end) >= size;
    if (!fits || this.#bytes.length > 4 * needed) {
      const bytes = pool.lease(needed);
      if (length > 0) bytes.set(this.peek());
      pool.release(this.#bytes);
      this.#bytes = bytes;
    } else if (length > 0) {
      return this.#bytes.subarray(this.#end);
    }
    this.#searchedTo = Math.max(this.#searchedTo - this.#start, 0);
    this.#start = this.#textEnd = 0;
    this.#end = length;
    this.#text = "";
    return length === 0 ? this.#bytes : this.#bytes.subarray(length);
  }

  /** Counts the bytes that a read put into the reserved room. */
  commit(count: number): void {
    this.#end += count;
  }

  /** Notes that no more will come. */
  end(): void {
    this.#ended = true;
  }

  /** The next frame. A framer that only dropped bytes is asked again. */
  next<T>(reader: { framer: Framer<T> }): T | undefined {
    for (;;) {
      const start = this.#start;
      const frame = reader.framer(this);
      if (frame !== undefined || this.#start === start) return frame;
    }
  }

  /** All that has arrived. */
  takeChunk(): Uint8Array | undefined {
    if (this.length === 0) return undefined;
    const bytes = this.#bytes;
    if (this.length < Math.max(bytes.length, WORTH_GIVING)) {
      return this.take(this.length);
    }
    // A full buffer has no read pending and no one else's bytes, so it can be
    // given away, which saves a copy.
    this.#bytes = NO_BYTES;
    this.#start =
      this.#end =
      this.#searchedTo =
      this.#textEnd =
        0;
    return bytes;
  }

  peek(): Uint8Array {
    return this.#bytes.subarray(this.#start, this.#end);
  }

  at(index: number): number | undefined {
    return index >= 0 && index < this.length
      ? this.#bytes[this.#start + index]
      : undefined;
  }

  indexOf(delimiter: Uint8Array): number {
    const bytes = this.#bytes;
    const first = delimiter[0];
    const last = this.#end - delimiter.length;
    let i = this.#start;
    if (this.#searchedTo > i && areEqual(delimiter, this.#searchedFor)) {
      i = this.#searchedTo;
    }
    for (; i <= last; i++) {
      if (bytes[i] !== first) continue;
      let matched = 1;
      while (
        matched < delimiter.length && bytes[i + matched] === delimiter[matched]
      ) matched++;
      if (matched === delimiter.length) return i - this.#start;
    }
    this.#searchedFor = delimiter;
    this.#searchedTo = i;
    return -1;
  }

  take(count: number): Uint8Array {
    this.skip(count);
    return this.#bytes.slice(this.#start - count, this.#start);
  }

  /** Takes a byte that is known to be there. */
  takeByte(): number {
    return this.#bytes[this.#start++];
  }

  /** Takes `count` bytes as one character each. */
  takeBinary(count: number): string {
    this.skip(count);
    return binaryText(this.#bytes, this.#start - count, this.#start);
  }

  takeText(count: number): string {
    const start = this.#start;
    this.skip(count);
    const end = this.#start;
    if (end > this.#textEnd && count <= TEXT_WINDOW) this.#decodeFrom(start);
    return end <= this.#textEnd && this.#text !== ""
      ? this.#text.slice(start - this.#textStart, end - this.#textStart)
      : decoder.decode(this.#bytes.subarray(start, end));
  }

  takePlainLine(maxLength: number): string | undefined {
    const start = this.#start;
    if (start === this.#end) return undefined;
    if (start >= this.#textEnd) this.#decodeFrom(start);
    const text = this.#text;
    const from = start - this.#textStart;
    const lf = text.indexOf("\n", from);
    if (lf < 0 || this.#textHasNul) return undefined;
    const to = lf > from && text.charCodeAt(lf - 1) === CR ? lf - 1 : lf;
    if (to - from > maxLength) return undefined;
    this.#start += lf + 1 - from;
    return text.slice(from, to);
  }

  skip(count: number): void {
    if (!(count >= 0 && count <= this.length && Number.isInteger(count))) {
      throw new RangeError(
        `Cannot take bytes: expected a count from 0 to ${this.length}, received ${count}`,
      );
    }
    this.#start += count;
  }

  // One call to the decoder serves many short lines, and each call costs as much
  // as the rest of a request.
  #decodeFrom(start: number): void {
    this.#textStart = start;
    this.#textEnd = Math.min(this.#end, start + TEXT_WINDOW);
    const text = decoder.decode(this.#bytes.subarray(start, this.#textEnd));
    const ascii = text.length === this.#textEnd - start &&
      !text.includes("\ufffd");
    this.#text = ascii ? text : "";
    this.#textHasNul = this.#text.includes("\0");
  }
}

/** The framer that cuts nowhere. */
export const chunks: Framer<Uint8Array> = (input) =>
  (input as InputBuffer).takeChunk();
