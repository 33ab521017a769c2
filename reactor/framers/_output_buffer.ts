import { type BufferPool, NO_BYTES } from "./_buffer_pool.ts";

const encoder = new TextEncoder();

// Up to here, a loop over the characters is faster than a call to the encoder.
const SHORT_TEXT = 48;

/** The sends that wait for the next write, copied into one run of bytes. */
export class OutputBuffer {
  length = 0;
  #bytes = NO_BYTES;

  append(data: string | Uint8Array, pool: BufferPool): void {
    if (typeof data === "string") return this.#appendText(data, pool);
    this.#reserve(data.length, pool);
    this.#bytes.set(data, this.length);
    this.length += data.length;
  }

  /** Appends a line if it is short and printable ASCII, and its end is ASCII. Says whether it did. */
  appendPlainLine(text: string, end: string, pool: BufferPool): boolean {
    if (text.length > SHORT_TEXT) return false;
    this.#reserve(text.length + end.length, pool);
    const bytes = this.#bytes;
    let at = this.length;
    for (let i = 0; i < text.length; i++) {
      const code = text.charCodeAt(i);
      if (code < 0x20 || code > 0x7e) return false;
      bytes[at++] = code;
    }
    for (let i = 0; i < end.length; i++) bytes[at++] = end.charCodeAt(i);
    this.length = at;
    return true;
  }

  /** Empties it, and hands over the leased buffer that held `length` bytes. */
  take(): Uint8Array {
    const bytes = this.#bytes;
    this.#bytes = NO_BYTES;
    this.length = 0;
    return bytes;
  }

  #appendText(text: string, pool: BufferPool): void {
    const count = text.length;
    this.#reserve(count, pool);
    let done = 0;
    if (count <= SHORT_TEXT) {
      const bytes = this.#bytes;
      const start = this.length;
      for (
        let code;
        done < count && (code = text.charCodeAt(done)) < 0x80;
        done++
      ) {
        bytes[start + done] = code;
      }
      this.length += done;
    }
    while (done < count) {
      const { read, written } = encoder.encodeInto(
        text.slice(done),
        this.#bytes.subarray(this.length),
      );
      done += read;
      this.length += written;
      this.#reserve((count - done) * 3, pool);
    }
  }

  #reserve(size: number, pool: BufferPool): void {
    if (this.length + size <= this.#bytes.length) return;
    const bytes = pool.lease(this.length + size);
    if (this.length > 0) bytes.set(this.#bytes.subarray(0, this.length));
    pool.release(this.#bytes);
    this.#bytes = bytes;
  }
}
