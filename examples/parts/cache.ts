/** About what it takes to keep an entry, beyond its key and its value. */
const OVERHEAD = 160;

interface Entry<Value> {
  key: string;
  value: Value;
  size: number;
  expiresAt: number | undefined;
  /** A mark is far cheaper than to keep the entries in order of use. */
  used: boolean;
}

/** A map that forgets entries that were not used lately, to stay within a size. */
export class Cache<Value> {
  readonly #entries = new Map<string, Entry<Value>>();
  readonly #sizeOf: (value: Value) => number;
  readonly #maxSize: number;
  #room: number;

  constructor(maxSize: number, sizeOf: (value: Value) => number) {
    this.#room = this.#maxSize = maxSize;
    this.#sizeOf = sizeOf;
  }

  /** It counts an expired entry until that is looked up or pushed out. */
  get size(): number {
    return this.#entries.size;
  }

  get(key: string): Value | undefined {
    return this.#find(key)?.value;
  }

  /** When the entry ends, by `Date.now()`, if it does. */
  expiresAt(key: string): number | undefined {
    return this.#find(key)?.expiresAt;
  }

  set(key: string, value: Value, expiresAt?: number): void {
    const size = key.length + this.#sizeOf(value) + OVERHEAD;
    if (this.#room < size) this.delete(key);
    if (this.#room < size) this.#makeRoom(size);
    const entry = this.#entries.get(key);
    this.#room -= size - (entry?.size ?? 0);
    if (entry === undefined) {
      // A copy, since a piece of a line keeps the whole line in memory.
      key = [key.slice(0, 1), key.slice(1)].join("");
      this.#entries.set(key, { key, value, size, expiresAt, used: false });
    } else {
      entry.value = value;
      entry.size = size;
      entry.expiresAt = expiresAt;
      entry.used = true;
    }
  }

  delete(key: string): boolean {
    const entry = this.#find(key);
    if (entry !== undefined) this.#remove(entry);
    return entry !== undefined;
  }

  clear(): void {
    this.#entries.clear();
    this.#room = this.#maxSize;
  }

  #find(key: string): Entry<Value> | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    if (entry.expiresAt !== undefined && entry.expiresAt <= Date.now()) {
      return void this.#remove(entry);
    }
    entry.used = true;
    return entry;
  }

  #remove(entry: Entry<Value>): void {
    this.#entries.delete(entry.key);
    this.#room += entry.size;
  }

  // Many at once, since each search walks over what was deleted before.
  #makeRoom(size: number): void {
    for (const entry of this.#entries.values()) {
      if (this.#room >= size + this.#maxSize / 16) break;
      this.#entries.delete(entry.key);
      if (entry.used) this.#entries.set(entry.key, entry);
      else this.#room += entry.size;
      entry.used = false;
    }
  }
}
