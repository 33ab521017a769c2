import { NO_BYTES } from "../../framers/_buffer_pool.ts";

/** Messages joined into one run of bytes, so that a tiny one costs only its length. */
export class Unread {
  #bytes: Uint8Array = NO_BYTES;
  #start = 0;
  #end = 0;

  get length(): number {
    return this.#end - this.#start;
  }

  /** Adds a message, and may keep its memory. */
  put(message: Uint8Array): void {
    const { length } = this;
    if (length === 0) return this.#hold(message, message.length);
    if (this.#end + message.length > this.#bytes.length) {
      const bytes = new Uint8Array(2 * length + message.length);
      bytes.set(this.#bytes.subarray(this.#start, this.#end));
      this.#hold(bytes, length);
    }
    this.#bytes.set(message, this.#end);
    this.#end += message.length;
  }

  /** Fills `buffer` as far as it can, and returns the count. */
  take(buffer: Uint8Array): number {
    const count = Math.min(buffer.length, this.length);
    buffer.set(this.#bytes.subarray(this.#start, this.#start += count));
    if (this.length === 0) this.clear();
    return count;
  }

  clear(): void {
    this.#hold(NO_BYTES, 0);
  }

  #hold(bytes: Uint8Array, length: number): void {
    this.#bytes = bytes;
    this.#start = 0;
    this.#end = length;
  }
}
