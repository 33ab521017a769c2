import { type Cell, isBefore } from "./_cell.ts";
import type { Node } from "./_node.ts";
import type { Parking } from "./_parking.ts";

/** A cell's `entered` outside a walk, and once the walk has listed it. */
const UNSEEN = -1;
const LISTED = -2;

/**
 * Finds the cells that must be put before another, and the guard for each. The
 * walk is depth first and left to right, which keeps a chain together in the
 * dirty set, and puts a branch after the selector that may drop it.
 */
export class Order {
  /** What the last walk found, with inputs first. */
  readonly listed: Cell[] = [];
  readonly #path: Cell[] = [];
  readonly #cellOf: (node: Node) => Cell;
  readonly #parking: Parking;

  constructor(cellOf: (node: Node) => Cell, parking: Parking) {
    this.#cellOf = cellOf;
    this.#parking = parking;
  }

  /**
   * Lists all that `top` needs and that is not before `limit`, with `top` itself
   * if it has no place. On meeting a cycle, it returns the cells of that.
   */
  walk(top: Cell, guard: Cell | undefined, limit: number): Cell[] | undefined {
    const path = this.#path;
    for (let cell: Cell | undefined = this.#enter(top, guard); cell;) {
      if (cell.entered === cell.inputs.length) {
        cell.entered = LISTED;
        if (cell === top && top.index >= 0) this.#forget(top);
        else this.listed.push(cell);
        cell = path.pop();
        continue;
      }
      const input: Cell = cell.inputs[cell.entered++];
      if (input.lot !== undefined) this.#parking.dissolve(input.lot);
      if (isBefore(input, limit) || input.entered === LISTED) continue;
      path.push(cell);
      if (input.entered !== UNSEEN) return this.#abandon(input);
      const keepsGuard = input.index >= 0 &&
        (input.guard === undefined || isBefore(input.guard, limit));
      const isBranch: boolean = cell.entered === 2 && cell.isSwitch;
      const claim = keepsGuard ? input.guard : isBranch ? cell.a : cell.claim;
      cell = this.#enter(input, claim);
    }
    return undefined;
  }

  /** Empties the list, ready for another walk. */
  clear(): void {
    const { listed } = this;
    while (listed.length > 0) this.#forget(listed.pop()!);
  }

  #enter(cell: Cell, guard: Cell | undefined): Cell {
    cell.connect(this.#cellOf);
    cell.entered = 0;
    cell.claim = guard;
    return cell;
  }

  #forget(cell: Cell): void {
    cell.entered = UNSEEN;
    cell.claim = undefined;
  }

  #abandon(repeated: Cell): Cell[] {
    const path = this.#path.splice(0);
    for (const cell of path) this.#forget(cell);
    this.clear();
    return path.slice(path.indexOf(repeated));
  }
}
