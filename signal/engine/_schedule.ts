import { Cell, compute, SELECT, update } from "./_cell.ts";
import { blame } from "./_errors.ts";

/** Bits count from the top, so that `Math.clz32` finds the first. */
const FIRST_BIT = 1 << 31;

const bit = (index: number) => (FIRST_BIT >>> (index & 31)) | 0;

/**
 * Cells in dependency order, with one dirty bit each. The bits are in words of
 * 32, and `groups` has a bit for each word, so a sweep skips 1,024 clean cells
 * in one step, and a change marks up to 32 dependents in one.
 */
export class Schedule {
  readonly #cells: Cell[];
  readonly #words: Int32Array;
  readonly #groups: Int32Array;
  /** Pairs of a word's index and the bits to set in it. */
  readonly #far: Int32Array;

  /**
   * Lays out `live`, keeping the dirty bits that `previous` had; a new cell is
   * dirty. `dropped` cells are marked like others but never computed, so that
   * a later switch in the same tick can take them over as they are.
   */
  constructor(live: Cell[], dropped: Cell[], previous?: Schedule) {
    const all = live.concat(dropped);
    const vacant = new Cell({
      kind: "vacant",
      inputs: [],
      events: false,
      fn: () => {},
    });
    vacant.connect([]);
    this.#cells = live.concat(dropped.map(() => vacant));
    this.#words = new Int32Array((all.length + 31) >> 5);
    this.#groups = new Int32Array((this.#words.length + 31) >> 5);

    const far = all.map((): number[] => []);
    all.forEach((cell, index) => {
      const dirty = cell.index < 0 || previous!.isDirty(cell);
      cell.index = index;
      cell.near = 0;
      if (dirty) this.mark(cell);
    });
    all.forEach(({ inputs }, index) => {
      for (const input of inputs) {
        if (input.index > index) continue; // both are dropped
        const pairs = far[input.index];
        if (input.index >> 5 === index >> 5) {
          input.near |= bit(index - input.index - 1);
        } else if (pairs.at(-2) === index >> 5) {
          pairs[pairs.length - 1] |= bit(index);
        } else pairs.push(index >> 5, bit(index));
      }
    });
    let end = 0;
    all.forEach((cell, index) => {
      cell.farStart = end;
      cell.farEnd = end += far[index].length;
    });
    this.#far = Int32Array.from(far.flat());
  }

  isDirty({ index }: Cell): boolean {
    return (this.#words[index >> 5] & bit(index)) !== 0;
  }

  mark({ index }: Cell): void {
    this.#markWord(index >> 5, bit(index));
  }

  /**
   * Computes the dirty cells in order. Returns false if it stopped early
   * because a switch chose another branch, which calls for a new schedule.
   */
  sweep(): boolean {
    const cells = this.#cells;
    const words = this.#words;
    const groups = this.#groups;
    let index = 0;
    try {
      for (let group = 0; group < groups.length; group++) {
        while (groups[group] !== 0) {
          const word = group << 5 | Math.clz32(groups[group]);
          groups[group] ^= bit(word);
          // The word is shifted as it is used, with the present cell on top.
          // While cells are dirty in a row, the processor then knows the next
          // one without waiting for this one's result.
          let bits = words[word];
          words[word] = 0;
          for (index = word << 5; bits !== 0; index++) {
            if (bits > 0) {
              const clean = Math.clz32(bits);
              index += clean;
              bits <<= clean;
            }
            bits <<= 1;
            const cell = cells[index];
            if (!update(cell, compute(cell))) continue;
            bits |= cell.near;
            if (cell.farStart !== cell.farEnd) this.#markFar(cell);
            if (cell.op === SELECT) {
              this.#markAfter(index, bits);
              return false;
            }
          }
        }
      }
    } catch (error) {
      throw blame(error, cells[index].node.label);
    }
    return true;
  }

  /** Computes one cell between ticks. Its dependents wait for the next one. */
  computeEarly(cell: Cell): void {
    this.#words[cell.index >> 5] &= ~bit(cell.index);
    try {
      if (!update(cell, compute(cell))) return;
    } catch (error) {
      throw blame(error, cell.node.label);
    }
    this.#markAfter(cell.index, cell.near);
    this.#markFar(cell);
  }

  #markWord(word: number, bits: number): void {
    this.#words[word] |= bits;
    this.#groups[word >> 5] |= bit(word);
  }

  /** Marks `bits`, whose top one is the cell after `index` in the same word. */
  #markAfter(index: number, bits: number): void {
    if (bits !== 0) this.#markWord(index >> 5, bits >>> ((index & 31) + 1));
  }

  #markFar({ farStart, farEnd }: Cell): void {
    const far = this.#far;
    for (let i = farStart; i < farEnd; i += 2) {
      this.#markWord(far[i], far[i + 1]);
    }
  }
}
