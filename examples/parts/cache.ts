/** About what it takes to keep an entry, beyond its key and its value. */
const OVERHEAD = 128;

/** A map that forgets the entries used longest ago, to stay within a size. */
export class Cache<Value> {
  readonly #entries = new Map<
    string,
    { key: string; value: Value; size: number }
  >();
  readonly #sizeOf: (value: Value) => number;
  readonly #maxSize: number;
  #room: number;

  constructor(maxSize: number, sizeOf: (value: Value) => number) {
    this.#room = this.#maxSize = maxSize;
    this.#sizeOf = sizeOf;
  }

  get size(): number {
    return this.#entries.size;
  }

  get(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    this.#entries.delete(key);
    this.#entries.set(entry.key, entry);
    return entry.value;
  }

  set(key: string, value: Value): void {
    const size = key.length + this.#sizeOf(value) + OVERHEAD;
    this.delete(key);
    if (this.#room < size) {
      // Many at once, since each search walks over what was deleted before.
      for (const oldest of this.#entries.keys()) {
        if (this.#room >= size + this.#maxSize / 16) break;
        this.delete(oldest);
      }
    }
    this.#room -= size;
    // A copy, since a piece of a line keeps the whole line in memory.
    key = structuredClone(key);
    this.#entries.set(key, { key, value, size });
  }

  delete(key: string): boolean {
    this.#room += this.#entries.get(key)?.size ?? 0;
    return this.#entries.delete(key);
  }

  clear(): void {
    for (const key of this.#entries.keys()) this.delete(key);
  }
}
