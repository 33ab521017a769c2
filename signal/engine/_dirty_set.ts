/** Bits count from the top, so that `Math.clz32` finds the first. */
const FIRST_BIT = 1 << 31;

/** The bit for `index` within its word. */
export const bit = (index: number): number => (FIRST_BIT >>> (index & 31)) | 0;

/**
 * One bit for each cell of a schedule. The bits are in words of 32, and `groups`
 * has a bit for each word, so a sweep skips 1,024 clean cells in one step, and
 * a change marks up to 32 dependents in one.
 */
export class DirtySet {
  // Never being undefined, these need no check of their type on each use.
  declare readonly words: Int32Array;
  declare readonly groups: Int32Array;

  /** Starts as a copy of `smaller`, if that is given. */
  constructor(size: number, smaller?: DirtySet) {
    this.words = new Int32Array((size + 31) >> 5);
    this.groups = new Int32Array((size + 1023) >> 10);
    if (smaller === undefined) return;
    this.words.set(smaller.words);
    this.groups.set(smaller.groups);
  }

  has(index: number): boolean {
    return (this.words[index >> 5] & bit(index)) !== 0;
  }

  /** Adds `index`, and says whether it was missing. */
  add(index: number): boolean {
    return this.addBits(index >> 5, bit(index));
  }

  addBits(word: number, bits: number): boolean {
    const old = this.words[word];
    if ((old | bits) === old) return false;
    this.words[word] = old | bits;
    if (old === 0) this.groups[word >> 5] |= bit(word);
    return true;
  }

  /** Adds `bits`, whose top one is the cell after `index` in the same word. */
  addAfter(index: number, bits: number): void {
    if (bits !== 0) this.addBits(index >> 5, bits >>> ((index & 31) + 1));
  }

  /** Removes `index`, and says whether it was there. */
  delete(index: number): boolean {
    const had = this.has(index);
    this.words[index >> 5] &= ~bit(index);
    return had;
  }
}
