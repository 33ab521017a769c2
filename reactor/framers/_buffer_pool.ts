const SMALLEST_POWER = 8;
const LARGEST_POWER = 20;
const SLAB = 8 * 1024;
const MAX_FREE_BYTES = 16 * 1024 * 1024;

export const NO_BYTES: Uint8Array = new Uint8Array(0);

/** Reuses byte buffers: making one costs as much as serving a short request. */
export class BufferPool {
  #free: Uint8Array[][] = Array.from({ length: LARGEST_POWER + 1 }, () => []);
  #freeBytes = 0;
  #slab = new ArrayBuffer(0);
  #carved = 0;
  #parked = 0;

  /** The bytes of large buffers under reads that may wait for a long time. */
  get parked(): number {
    return this.#parked;
  }

  park(change: number): void {
    this.#parked += change;
  }

  /** A buffer of at least `size` bytes, with any content. */
  lease(size: number): Uint8Array {
    const power = Math.max(32 - Math.clz32(size - 1), SMALLEST_POWER);
    const buffer = power <= LARGEST_POWER ? this.#free[power].pop() : undefined;
    if (buffer === undefined) {
      return power === SMALLEST_POWER
        ? this.#carve()
        : new Uint8Array(Math.max(2 ** power, size));
    }
    this.#freeBytes -= buffer.length;
    return buffer;
  }

  /** Takes back a leased buffer that no read or write still uses. */
  release(buffer: Uint8Array): void {
    const power = 31 - Math.clz32(buffer.length);
    if (power < SMALLEST_POWER || power > LARGEST_POWER) return;
    if (this.#freeBytes + buffer.length > MAX_FREE_BYTES) return;
    this.#freeBytes += buffer.length;
    this.#free[power].push(buffer);
  }

  // Every idle connection holds a smallest buffer, and one with memory of its
  // own would take twice its size.
  #carve(): Uint8Array {
    if (this.#carved === this.#slab.byteLength) {
      this.#slab = new ArrayBuffer(SLAB);
      this.#carved = 0;
    }
    const buffer = new Uint8Array(
      this.#slab,
      this.#carved,
      2 ** SMALLEST_POWER,
    );
    this.#carved += buffer.length;
    return buffer;
  }
}
