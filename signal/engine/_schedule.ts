import { blame } from "./_blame.ts";
import { type Cell, compute, NEXT_TICK, THIS_TICK, update } from "./_cell.ts";
import {
  addDependent,
  markFar,
  removeDependent,
  setIndex,
} from "./_dependents.ts";
import { bit, DirtySet } from "./_dirty_set.ts";

/**
 * Cells in dependency order, with vacant places among them, and which to
 * compute on this tick and the next.
 */
export class Schedule {
  cells: (Cell | undefined)[] = [];
  /** The number of this tick. It wraps round, to stay a small integer. */
  tick = 0;
  #now = new DirtySet();
  #next = new DirtySet();

  /** Adds vacant places at the end, up to `size` in all. */
  grow(size: number): void {
    // Pushing would leave a small graph with room to spare.
    const cells = new Array<Cell | undefined>(size);
    for (let i = 0; i < this.cells.length; i++) cells[i] = this.cells[i];
    this.cells = cells;
    this.#now.grow(size);
    this.#next.grow(size);
  }

  /** Puts `cell` in a vacant place. */
  place(cell: Cell, index: number): void {
    this.cells[index] = cell;
    setIndex(cell, index);
    cell.again = cell.folds ? bit(index) : 0;
    if (cell.due & THIS_TICK) this.#now.add(index);
    if (cell.due & NEXT_TICK) this.#next.add(index);
    const { inputs } = cell;
    for (let i = 0; i < inputs.length; i++) addDependent(inputs[i], index);
  }

  /** Takes `cell` out. It keeps its dirty bits, and knows its dependents. */
  remove(cell: Cell): void {
    const { index, inputs } = cell;
    for (let i = 0; i < inputs.length; i++) removeDependent(inputs[i], index);
    cell.due = (this.#now.delete(index) ? THIS_TICK : 0) |
      (this.#next.delete(index) ? NEXT_TICK : 0);
    setIndex(cell, -1);
    this.cells[index] = undefined;
  }

  /** Has `cell`, which the sweep has yet to reach, computed on this tick. */
  mark(cell: Cell): void {
    if (cell.index < 0) cell.due |= THIS_TICK;
    else this.#now.add(cell.index);
  }

  /** Has `cell` computed on the next tick, and says whether that is news. */
  defer(cell: Cell): boolean {
    if (cell.index >= 0) return this.#next.add(cell.index);
    cell.due |= NEXT_TICK;
    return true;
  }

  isDeferred({ index }: Cell): boolean {
    return this.#next.has(index);
  }

  /** Begins any tick but the first. The last sweep has emptied its own set. */
  advance(): void {
    const empty = this.#now;
    this.#now = this.#next;
    this.#next = empty;
    this.tick = this.tick + 1 & 0x3fffffff;
  }

  /**
   * Computes the dirty cells in order, of which none is before `from`. It stops
   * at a selector that has changed, and returns that.
   */
  sweep(from: number): Cell | undefined {
    const { cells, tick } = this;
    const dirty = this.#now;
    const { words, groups } = dirty;
    let index = 0;
    try {
      for (let group = from >> 10; group < groups.length; group++) {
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
            const cell = cells[index]!;
            if (!update(cell, compute(cell))) continue;
            cell.changedAt = tick;
            bits |= cell.near;
            again |= cell.again;
            if (cell.farWord >= 0) markFar(dirty, cell);
            if (cell.follower !== undefined) {
              dirty.addAfter(index, bits);
              if (again !== 0) this.#next.addBits(word, again);
              return cell;
            }
          }
          if (again !== 0) this.#next.addBits(word, again);
        }
      }
    } catch (error) {
      throw blame(error, cells[index]!.node.label);
    }
    return undefined;
  }
}
