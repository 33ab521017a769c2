import type { QueueEntry } from "../store/_job_store.ts";

/** How many of a class's pending jobs are held in memory. */
export const WINDOW = 256;

/** The first of the jobs that wait in one class, in the order they will start. */
export interface RunQueue {
  readonly entries: readonly QueueEntry[];
  /** Whether the store may have others, all of which come after these. */
  readonly more: boolean;
}

/** A queue that has yet to be read from the store. */
export const UNREAD: RunQueue = { entries: [], more: true };

function compare(a: QueueEntry, b: QueueEntry): number {
  return a.due - b.due || a.id - b.id;
}

/** The queue whose first entries the store has given. */
export function loaded(entries: readonly QueueEntry[]): RunQueue {
  return { entries, more: entries.length >= WINDOW };
}

/** Takes in new jobs, but for those beyond the window, which the store keeps. */
export function insert(
  queue: RunQueue,
  added: readonly QueueEntry[],
): RunQueue {
  const last = queue.entries.at(-1);
  const near = queue.more
    ? added.filter((entry) => last && compare(entry, last) < 0)
    : added;
  if (near.length === 0) return queue;
  const entries = [...queue.entries, ...near].sort(compare);
  return {
    entries: entries.slice(0, WINDOW),
    more: queue.more || entries.length > WINDOW,
  };
}

export function without(queue: RunQueue, ids: readonly number[]): RunQueue {
  if (ids.length === 0) return queue;
  const gone = new Set(ids);
  return { ...queue, entries: queue.entries.filter(({ id }) => !gone.has(id)) };
}

/** The ids of up to `limit` jobs whose time has come. */
export function due(queue: RunQueue, now: number, limit: number): number[] {
  const ids = [];
  for (const entry of queue.entries) {
    if (ids.length >= limit || entry.due > now) break;
    ids.push(entry.id);
  }
  return ids;
}

/** Whether the queue's next job can be known only by asking the store. */
export function drained(queue: RunQueue): boolean {
  return queue.more && queue.entries.length === 0;
}
