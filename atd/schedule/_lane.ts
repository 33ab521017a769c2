import type { Slot } from "../store/_store.ts";

/** How many of a lane's pending jobs are held in memory. */
export const WINDOW = 256;

/** The first of the jobs that wait in one lane, in the order they will start. */
export interface Lane {
  readonly slots: readonly Slot[];
  /** Whether the store may have others, all of which come after these. */
  readonly more: boolean;
}

/** A lane that has yet to be read from the store. */
export const UNREAD: Lane = { slots: [], more: true };

function compare(a: Slot, b: Slot): number {
  return a.due - b.due || a.id - b.id;
}

/** The lane whose first slots the store has given. */
export function loaded(slots: readonly Slot[]): Lane {
  return { slots, more: slots.length >= WINDOW };
}

/** Takes in new jobs, but for those beyond the window, which the store keeps. */
export function insert(lane: Lane, added: readonly Slot[]): Lane {
  const last = lane.slots.at(-1);
  const near = lane.more
    ? added.filter((slot) => last && compare(slot, last) < 0)
    : added;
  if (near.length === 0) return lane;
  const slots = [...lane.slots, ...near].sort(compare);
  return {
    slots: slots.slice(0, WINDOW),
    more: lane.more || slots.length > WINDOW,
  };
}

export function without(lane: Lane, ids: readonly number[]): Lane {
  if (ids.length === 0) return lane;
  const gone = new Set(ids);
  return { ...lane, slots: lane.slots.filter(({ id }) => !gone.has(id)) };
}

/** The ids of up to `limit` jobs whose time has come. */
export function due(lane: Lane, now: number, limit: number): number[] {
  const ids = [];
  for (const slot of lane.slots) {
    if (ids.length >= limit || slot.due > now) break;
    ids.push(slot.id);
  }
  return ids;
}

/** Whether the lane's next job can be known only by asking the store. */
export function drained(lane: Lane): boolean {
  return lane.more && lane.slots.length === 0;
}
