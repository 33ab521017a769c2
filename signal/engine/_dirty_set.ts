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
  // A typed array is no faster to use, and takes longer to make than a small graph.
  // Never being undefined, these need no check of their type on each use.
  declare readonly words: number[];
  declare readonly groups: number[];

  /** Starts with room for 32 cells. */
  constructor() {
    this.words = [0];
    this.groups = [0];
  }

  /** Makes room for `size` cells in all. */
  grow(size: number): void {
    while (this.words.length * 32 < size) this.words.push(0);
    while (this.groups.length * 1024 < size) this.groups.push(0);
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
