/** One direction of a connection in memory. */
export class ByteQueue {
  ended = false;
  readonly #capacity: number;
  readonly #chunks: Uint8Array[] = [];
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get size(): number {
    return this.#size;
  }

  get room(): number {
    return this.#capacity - this.#size;
  }

  put(bytes: Uint8Array): void {
    this.#chunks.push(new Uint8Array(bytes));
    this.#size += bytes.length;
  }

  /** Fills `buffer` as far as it can, and returns the count. */
  take(buffer: Uint8Array): number {
    let count = 0;
    let emptied = 0;
    for (const chunk of this.#chunks) {
      const part = chunk.subarray(0, buffer.length - count);
      buffer.set(part, count);
      count += part.length;
      if (part.length < chunk.length) {
        this.#chunks[emptied] = chunk.subarray(part.length);
        break;
      }
      emptied++;
    }
    this.#chunks.splice(0, emptied);
    this.#size -= count;
    return count;
  }
}
