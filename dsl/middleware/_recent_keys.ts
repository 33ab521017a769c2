/** A number for each of the keys that were set last, in bounded memory. */
export class RecentKeys {
  readonly #half: number;
  // Random, so that a client cannot work out which keys share an id.
  readonly #seeds = crypto.getRandomValues(new Int32Array(2));
  #recent = new Map<number, number>();
  #older = new Map<number, number>();

  constructor(maxKeys: number) {
    this.#half = Math.floor(maxKeys / 2);
  }

  /** A hash of 52 bits, above zero. To keep the key would keep a client's whole line. */
  idOf(key: string): number {
    let high = this.#seeds[0];
    let low = this.#seeds[1];
    for (let i = 0; i < key.length; i++) {
      low = Math.imul(low ^ key.charCodeAt(i), 0x9e3779b1);
      low ^= low >>> 15;
      high = Math.imul(high ^ low, 0x85ebca77);
      high ^= high >>> 13;
    }
    return (high >>> 0) * 2 ** 20 + (low >>> 12) + 1;
  }

  get(id: number): number | undefined {
    return this.#recent.get(id) ?? this.#older.get(id);
  }

  set(id: number, value: number): void {
    if (this.#recent.size >= this.#half && !this.#recent.has(id)) {
      this.#older = this.#recent;
      this.#recent = new Map();
    }
    this.#recent.set(id, value);
  }
}
