import { type BufferPool, NO_BYTES } from "./_buffer_pool.ts";
import { FieldWriter } from "./_field_writer.ts";
import { cannotPut } from "./_refusals.ts";
import type { Encoder, FrameOutput } from "./encoder.ts";

const utf8 = new TextEncoder();

// Up to here, a loop over the characters is faster than a call to the encoder.
const SHORT_TEXT = 48;

/** The sends that wait for the next write, copied into one run of bytes. */
export class OutputBuffer extends FieldWriter implements FrameOutput {
  readonly #pool: BufferPool;
  #bytes = NO_BYTES;
  #length = 0;

  constructor(pool: BufferPool) {
    super();
    this.#pool = pool;
  }

  get length(): number {
    return this.#length;
  }

  append(data: string | Uint8Array): void {
    if (typeof data === "string") this.putText(data);
    else this.put(data);
  }

  /** Appends all of a message or, if the encoder throws, none of it. */
  encode<T>(encoder: Encoder<T>, message: T): void {
    const start = this.#length;
    try {
      encoder.encode(message, this);
    } catch (error) {
      this.#length = Math.min(this.#length, start);
      throw error;
    }
  }

  put(bytes: Uint8Array): void {
    if (!(bytes instanceof Uint8Array)) {
      throw cannotPut("a Uint8Array", bytes, TypeError);
    }
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.#length);
    this.#length += bytes.length;
  }

  putText(text: string): void {
    if (typeof text !== "string") throw cannotPut("a string", text, TypeError);
    const count = text.length;
    this.#reserve(count);
    let done = 0;
    if (count <= SHORT_TEXT) {
      const bytes = this.#bytes;
      const start = this.#length;
      for (
        let code;
        done < count && (code = text.charCodeAt(done)) < 0x80;
        done++
      ) {
        bytes[start + done] = code;
      }
      this.#length += done;
    }
    if (done < count) this.#putLongText(text, done);
  }

  putPlainLine(text: string, end: "\n" | "\r\n"): boolean {
    const count = text.length;
    if (!(count <= SHORT_TEXT)) return false;
    this.#reserve(count + 2);
    const bytes = this.#bytes;
    let at = this.#length;
    for (let i = 0; i < count; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x20 || code > 0x7e) return false;
      bytes[at++] = code;
    }
    if (end.length === 2) bytes[at++] = 0x0d;
    bytes[at] = 0x0a;
    this.#length = at + 1;
    return true;
  }

  putByte(value: number): void {
    if (value !== (value & 0xff)) {
      throw cannotPut("a whole number from 0 to 255", value);
    }
    this.#reserve(1);
    this.#bytes[this.#length++] = value;
  }

  putBinary(text: string): void {
    if (typeof text !== "string") throw cannotPut("a string", text, TypeError);
    this.#reserve(text.length);
    const bytes = this.#bytes;
    const start = this.#length;
    let all = 0;
    for (let i = 0; i < text.length; i++) {
      all |= bytes[start + i] = text.charCodeAt(i);
    }
    if (all > 0xff) throw cannotPut("characters up to U+00FF", text);
    this.#length += text.length;
  }

  putSized(putBody: () => void, putLength: (length: number) => void): void {
    const start = this.#length;
    putBody();
    const length = this.#length - start;
    try {
      putLength(length);
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      throw new RangeError(
        `Cannot encode a message: expected a body whose length fits its field, received ${length} bytes`,
        { cause },
      );
    }
    // The length was written last, since its own size may vary. Both move up by
    // that size, and then it moves into the gap.
    const end = this.#length;
    const size = end - start - length;
    this.#reserve(size);
    const bytes = this.#bytes.copyWithin(start + size, start, end);
    for (let i = 0; i < size; i++) bytes[start + i] = bytes[end + i];
  }

  /** Empties it, and hands over the leased buffer that held `length` bytes. */
  take(): Uint8Array {
    const bytes = this.#bytes;
    this.#bytes = NO_BYTES;
    this.#length = 0;
    return bytes;
  }

  #putLongText(text: string, done: number): void {
    while (done < text.length) {
      const { read, written } = utf8.encodeInto(
        text.slice(done),
        this.#bytes.subarray(this.#length),
      );
      done += read;
      this.#length += written;
      this.#reserve((text.length - done) * 3);
    }
  }

  #reserve(size: number): void {
    if (this.#length + size > this.#bytes.length) this.#grow(size);
  }

  #grow(size: number): void {
    const bytes = this.#pool.lease(this.#length + size);
    if (this.#length > 0) bytes.set(this.#bytes.subarray(0, this.#length));
    this.#pool.release(this.#bytes);
    this.#bytes = bytes;
  }
}
