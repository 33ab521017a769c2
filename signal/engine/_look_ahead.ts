import type { Cell } from "./_cell.ts";

/**
 * The cells to compute after a tick so that each alarm knows the deadline that
 * the next tick would show it: the feedback that a deadline comes from, and the
 * pure functions on the way, in order. An extra tick would not do, since it
 * would step every fold, and so could call for yet another without end.
 */
export function cellsAhead(live: readonly Cell[]): Cell[] {
  const wanted = new Set(live.filter(({ node }) => node.looksAhead));
  if (wanted.size === 0) return [];

  // What a loop feeds back is up to date already, and is not looked through.
  const targets = new Set(live.map(({ node }) => node.latch?.inputs[0]));
  const isPure = ({ node }: Cell) =>
    node.fn !== undefined && !node.selects && !node.folds && !targets.has(node);

  for (const cell of wanted) {
    if (!cell.node.looksAhead && !isPure(cell)) continue;
    for (const input of cell.inputs) {
      if (input.node.latch || isPure(input)) wanted.add(input);
    }
  }

  const ahead = new Set<Cell>();
  for (const cell of live) {
    if (!wanted.has(cell)) continue;
    if (cell.node.latch || cell.inputs.some((input) => ahead.has(input))) {
      ahead.add(cell);
    }
  }
  return [...ahead];
}
