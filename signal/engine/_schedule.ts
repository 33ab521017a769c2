import { Cell, compute, update } from "./_cell.ts";
import { bit, DirtySet } from "./_dirty_set.ts";
import { blame } from "./_errors.ts";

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

function markFar(dirty: DirtySet, { farWord, farBits, further }: Cell): void {
  dirty.addBits(farWord, farBits);
  if (further === undefined) return;
  for (let i = 0; i < further.length; i += 2) {
    dirty.addBits(further[i], further[i + 1]);
  }
}

/** Computes one cell outside a sweep, if it is dirty. */
function refresh(dirty: DirtySet, cell: Cell): void {
  try {
    if (!dirty.delete(cell.index) || !update(cell, compute(cell))) return;
  } catch (error) {
    throw blame(error, cell.node.label);
  }
  dirty.addAfter(cell.index, cell.near);
  if (cell.farBits !== 0) markFar(dirty, cell);
}

/** Takes the place of a dropped cell. */
function vacancy(): Cell {
  const cell = new Cell({ kind: "", inputs: [], events: false, fn: () => {} });
  cell.connect([]);
  cell.rank = 0;
  return cell;
}

/** Cells in dependency order, and which to compute on this tick and the next. */
export class Schedule {
  readonly #cells: Cell[];
  #now: DirtySet;
  #next: DirtySet;

  /**
   * Lays out `live`, keeping the dirty bits that `previous` had; a new cell is
   * dirty. `dropped` cells are marked like others but never computed, so that
   * a later switch in the same tick can take them over as they are.
   */
  constructor(live: Cell[], dropped: Cell[], previous?: Schedule) {
    const all = live.concat(dropped);
    this.#cells = all.slice().fill(vacancy(), live.length);
    const now = this.#now = new DirtySet(all.length);
    const next = this.#next = new DirtySet(all.length);
    for (let index = 0; index < all.length; index++) {
      const cell = all[index];
      const folds = cell.node.folds !== undefined;
      // A fold's initial state is no result, so its first step is not its last.
      const isNew = cell.index < 0;
      if (isNew || previous!.#now.has(cell.index)) now.add(index);
      if (isNew ? folds : previous!.#next.has(cell.index)) next.add(index);
      cell.index = index;
      cell.again = folds ? bit(index) : 0;
      cell.near = cell.farBits = 0;
      cell.further = undefined;
    }
    for (const { inputs, index } of all) {
      for (const input of inputs) addDependent(input, index);
    }
  }

  /** Has `cell` computed on the next tick. */
  defer({ index }: Cell): void {
    this.#next.add(index);
  }

  isDeferred({ index }: Cell): boolean {
    return this.#next.has(index);
  }

  /** Computes a deferred cell now. Its dependents wait for the next tick. */
  computeEarly(cell: Cell): void {
    refresh(this.#next, cell);
  }

  /** Begins any tick but the first. The last sweep has emptied its own set. */
  advance(): void {
    const empty = this.#now;
    this.#now = this.#next;
    this.#next = empty;
  }

  /**
   * Computes the dirty cells in order. Returns false if it stopped early
   * because a switch chose another branch, which calls for a new schedule.
   */
  sweep(): boolean {
    const chose = this.#sweepToChoice();
    if (chose < 0) return true;
    // The other selectors of its stage can share that new schedule.
    const cells = this.#cells;
    const { rank } = cells[chose];
    for (let i = chose + 1; cells[i].rank === rank; i++) {
      refresh(this.#now, cells[i]);
    }
    return false;
  }

  /** Returns the index of the first selector that changed, or -1. */
  #sweepToChoice(): number {
    const cells = this.#cells;
    const dirty = this.#now;
    const { words, groups } = dirty;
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
          let again = 0;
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
            again |= cell.again;
            if (cell.farBits !== 0) markFar(dirty, cell);
            if ((cell.rank & 1) !== 0) {
              dirty.addAfter(index, bits);
              this.#next.addBits(word, again);
              return index;
            }
          }
          if (again !== 0) this.#next.addBits(word, again);
        }
      }
    } catch (error) {
      throw blame(error, cells[index].node.label);
    }
    return -1;
  }
}
