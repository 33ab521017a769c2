import { type Cell, type Cells, isBefore } from "./_cell.ts";

/** A cell that a walk has come to. */
export interface Visit {
  readonly cell: Cell;
  /** The guard that it is to have. */
  readonly guard: Cell | undefined;
  /** The visit that led to it. */
  readonly reader: Visit | undefined;
  /** How many of its inputs the walk has looked at. */
  entered: number;
}

/**
 * Lists all that `top` needs and that is not before `limit`, inputs first, with
 * `top` itself if it has no place. A walk that meets a cycle gives that instead.
 *
 * It goes depth first and left to right, which keeps a chain together in the
 * dirty set, and puts a branch after the selector that may drop it.
 */
export function order(
  cells: Cells,
  top: Cell,
  guard: Cell | undefined,
  limit: number,
): { listed: Visit[]; cycle: Cell[] | undefined } {
  const listed: Visit[] = [];
  let cycle: Cell[] | undefined;
  let visit: Visit | undefined = enter(cells, top, guard, undefined);
  while (visit !== undefined) {
    const cell: Cell = visit.cell;
    if (visit.entered === cell.inputs.length) {
      cell.walk = "listed";
      if (cell !== top || top.index < 0) listed.push(visit);
      visit = visit.reader;
      continue;
    }
    const input: Cell = cell.inputs[visit.entered++];
    if (isBefore(input, limit) || input.walk === "listed") continue;
    if (input.walk === "entered") {
      cycle = abandon(visit, input);
      break;
    }
    const keepsGuard = input.index >= 0 &&
      (input.guard === undefined || isBefore(input.guard, limit));
    const claim: Cell | undefined = keepsGuard
      ? input.guard
      : visit.entered === 2 && cell.selector || visit.guard;
    visit = enter(cells, input, claim, visit);
  }
  top.walk = "unseen";
  for (let i = 0; i < listed.length; i++) listed[i].cell.walk = "unseen";
  return { listed, cycle };
}

function enter(
  cells: Cells,
  cell: Cell,
  guard: Cell | undefined,
  reader: Visit | undefined,
): Visit {
  cell.connect(cells);
  cell.walk = "entered";
  return { cell, guard, reader, entered: 0 };
}

/** Leaves the path to `last`, and returns the part of it from `repeated` on. */
function abandon(last: Visit, repeated: Cell): Cell[] {
  const path: Cell[] = [];
  for (let visit: Visit | undefined = last; visit; visit = visit.reader) {
    visit.cell.walk = "unseen";
    path.push(visit.cell);
  }
  return path.slice(0, path.indexOf(repeated) + 1).reverse();
}
