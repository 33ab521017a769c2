import { type Cell, UNSET } from "./_cell.ts";
import type { Node } from "./_node.ts";

interface Visit {
  readonly cell: Cell;
  /** The rank that the switches above it allow it at the earliest. */
  readonly floor: number;
  /** How many of its inputs have been entered. */
  entered: number;
}

/** The rank of a cell while its inputs are being visited. */
const OPEN = -2;

/** The first rank that may depend on `cell`, or on the choice that it makes. */
const rankAfter = ({ rank }: Cell) => rank + (rank & 1);

function connect(cell: Cell, cellOf: (node: Node) => Cell): void {
  const { inputs } = cell.node;
  if (inputs[0]?.selects) {
    const select = cellOf(inputs[0]);
    const branch = select.value as Node | typeof UNSET;
    cell.connect(
      branch === UNSET ? [select] : [select, cellOf(branch as Node)],
    );
  } else if (cell.index < 0) cell.connect(inputs.map(cellOf));
}

/**
 * Connects and ranks the cells that `root` needs, and lists them with inputs
 * first. All must be unranked before. The walk is depth first and left to
 * right, which keeps a chain together in the dirty set.
 *
 * Ranks make stages: an even rank, then the selectors that it feeds, then the
 * branches that those may drop. So a dropped branch is never computed, and any
 * number of switches side by side need only one new order.
 */
export function order(root: Node, cellOf: (node: Node) => Cell): Cell[] {
  const listed: Cell[] = [];
  const roots: [Node, number][] = [[root, 0]];
  const path: Visit[] = [];
  let staged = false;

  function enter(cell: Cell, floor: number): void {
    if (cell.rank >= 0) return;
    if (cell.rank === OPEN) {
      throw new TypeError(
        "Cannot switch: only feedback can make a cycle, received a signal that depends on the switch itself",
      );
    }
    cell.rank = OPEN;
    connect(cell, cellOf);
    if (cell.node.latch) roots.push([cell.node.latch, floor]);
    path.push({ cell, floor, entered: 0 });
  }

  for (const [node, floor] of roots) {
    enter(cellOf(node), floor);
    while (path.length > 0) {
      const visit = path[path.length - 1];
      const { cell, floor } = visit;
      if (visit.entered < cell.inputs.length) {
        const isBranch = visit.entered === 1 && cell.a.node.selects;
        const least = isBranch ? Math.max(floor, rankAfter(cell.a)) : floor;
        enter(cell.inputs[visit.entered++], least);
        continue;
      }
      let rank = floor;
      for (const input of cell.inputs) rank = Math.max(rank, rankAfter(input));
      cell.rank = cell.node.selects ? rank + 1 : rank;
      staged ||= cell.rank > 0;
      listed.push(cell);
      path.pop();
    }
  }
  if (!staged) return listed;
  const stages: Cell[][] = [];
  for (const cell of listed) (stages[cell.rank] ??= []).push(cell);
  listed.length = 0;
  stages.forEach((stage) => stage.forEach((cell) => listed.push(cell)));
  return listed;
}
