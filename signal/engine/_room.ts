import type { Cell } from "./_cell.ts";
import type { Schedule } from "./_schedule.ts";

/** The fewest places that are rearranged at once. */
const LEAST_SPAN = 32;
/** The share of the whole schedule that must be vacant, or else it grows. */
const SLACK = 1 / 4;

/** Puts `added` just before `index`, in their order. */
export function insert(
  schedule: Schedule,
  added: readonly Cell[],
  index: number,
): void {
  const count = added.length;
  // A graph without switches never needs more than it starts with.
  if (schedule.cells.length === 0) schedule.grow(index = count);
  else if (!hasRoom(schedule, index, count)) {
    return squeezeIn(schedule, added, index);
  }
  for (let i = 0; i < count; i++) schedule.place(added[i], index - count + i);
}

/** Whether the `count` places before `index` are vacant. */
function hasRoom(
  { cells }: Schedule,
  index: number,
  count: number,
): boolean {
  if (count > index) return false;
  for (let i = index - count; i < index; i++) {
    if (cells[i] !== undefined) return false;
  }
  return true;
}

/**
 * Puts `added` just before `index` by moving the cells around it, in their
 * order. As in a packed-memory array, it takes the smallest stretch that has
 * room, and asks more slack of a longer one, so that long moves are rare.
 */
function squeezeIn(
  schedule: Schedule,
  added: readonly Cell[],
  index: number,
): void {
  const { cells } = schedule;
  const size = cells.length;
  const levels = Math.max(1, Math.log2(size / LEAST_SPAN));
  for (let level = 0, span = LEAST_SPAN;; level++, span *= 2) {
    const start = Math.max(0, Math.min(index, size - 1)) & -span;
    let end = Math.min(start + span, size);
    const within = (from: number, to: number) =>
      cells.slice(from, to).filter((cell) => cell !== undefined);
    const before = within(start, index);
    const all = before.concat(added, within(index, end));
    if (all.length > (end - start) * (1 - SLACK * level / levels)) {
      if (span < size) continue;
      end = Math.max(size, 2 * all.length);
      schedule.grow(end);
    }
    const nearest = all.slice(before.length).find((cell) => cell.selector);
    return spread(schedule, all, { start, end, nearest });
  }
}

/**
 * Shares the vacant places out among the switches and the stretch's end. The
 * `nearest` switch is the likeliest to need more, and gets a quarter on top.
 */
function spread(
  schedule: Schedule,
  cells: Cell[],
  { start, end, nearest }: { start: number; end: number; nearest?: Cell },
): void {
  let vacant = end - start - cells.length;
  const extra = nearest ? vacant >> 2 : 0;
  vacant -= extra;
  let shares = 1;
  for (const cell of cells) {
    if (cell.index >= 0) schedule.remove(cell);
    if (cell.selector) shares++;
  }
  let index = start;
  for (const cell of cells) {
    if (cell.selector) {
      const share = Math.floor(vacant / shares--);
      index += cell === nearest ? share + extra : share;
      vacant -= share;
    }
    schedule.place(cell, index++);
  }
}
