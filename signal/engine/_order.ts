import { type Cell, UNSET } from "./_cell.ts";
import type { Node } from "./_node.ts";

interface Visit {
  cell: Cell;
  needs: readonly Node[];
  inputs: Cell[];
}

/**
 * Connects the cells that `root` needs, and lists them with inputs first. The
 * walk is depth first and left to right, which keeps a chain together in the
 * dirty set and puts a selector before the branch that it may drop.
 */
export function order(root: Node, cellOf: (node: Node) => Cell): Set<Cell> {
  const listed = new Set<Cell>();
  const entered = new Set<Cell>();
  const roots = [root];
  const path: Visit[] = [];

  function enter(cell: Cell): void {
    if (listed.has(cell)) return;
    if (entered.has(cell)) {
      throw new TypeError(
        "Cannot switch: only feedback can make a cycle, received a signal that depends on the switch itself",
      );
    }
    entered.add(cell);
    const { inputs, latch } = cell.node;
    if (latch) roots.push(latch);
    const branch = inputs[0]?.selects ? cellOf(inputs[0]).value : UNSET;
    const needs = branch === UNSET ? inputs : [...inputs, branch as Node];
    path.push({ cell, needs, inputs: [] });
  }

  for (const node of roots) {
    enter(cellOf(node));
    for (let visit; (visit = path.at(-1));) {
      const { cell, needs, inputs } = visit;
      if (inputs.length < needs.length) {
        const input = cellOf(needs[inputs.length]);
        inputs.push(input);
        enter(input);
      } else {
        cell.connect(inputs);
        listed.add(cell);
        path.pop();
      }
    }
  }
  return listed;
}
