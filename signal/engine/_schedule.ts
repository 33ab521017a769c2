import { Cell, compute, update } from "./_cell.ts";
import { blame } from "./_errors.ts";

/** Bits count from the top, so that `Math.clz32` finds the first. */
const FIRST_BIT = 1 << 31;

const bit = (index: number) => (FIRST_BIT >>> (index & 31)) | 0;

/** Records a dependent. They must come in ascending order. */
function addDependent(cell: Cell, index: number): void {
  const word = index >> 5;
  if (index < cell.index) return; // both were dropped, and neither will change
  if (word === cell.index >> 5) cell.near |= bit(index - cell.index - 1);
  else if (cell.farBits === 0 || word === cell.farWord) {
    cell.farWord = word;
    cell.farBits |= bit(index);
  } else {
    const pairs = cell.further ??= [];
    if (pairs.at(-2) === word) pairs[pairs.length - 1] |= bit(index);
    else pairs.push(word, bit(index));
  }
}

/**
 * Cells in dependency order, with one dirty bit each. The bits are in words of
 * 32, and `groups` has a bit for each word, so a sweep skips 1,024 clean cells
 * in one step, and a change marks up to 32 dependents in one.
 */
export class Schedule {
  readonly #cells: Cell[];
  readonly #words: Int32Array;
  readonly #groups: Int32Array;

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

    all.forEach((cell, index) => {
      const dirty = cell.index < 0 || previous!.isDirty(cell);
      cell.index = index;
      cell.near = cell.farBits = 0;
      cell.further = undefined;
      if (dirty) this.mark(cell);
    });
    for (const cell of all) {
      for (const input of cell.inputs) addDependent(input, cell.index);
    }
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
            if (cell.farBits !== 0) this.#markFar(cell);
            if (cell.selects) {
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
    if (cell.farBits !== 0) this.#markFar(cell);
  }

  #markWord(word: number, bits: number): void {
    const old = this.#words[word];
    this.#words[word] = old | bits;
    if (old === 0) this.#groups[word >> 5] |= bit(word);
  }

  /** Marks `bits`, whose top one is the cell after `index` in the same word. */
  #markAfter(index: number, bits: number): void {
    if (bits !== 0) this.#markWord(index >> 5, bits >>> ((index & 31) + 1));
  }

  #markFar({ farWord, farBits, further }: Cell): void {
    this.#markWord(farWord, farBits);
    if (further === undefined) return;
    for (let i = 0; i < further.length; i += 2) {
      this.#markWord(further[i], further[i + 1]);
    }
  }
}
