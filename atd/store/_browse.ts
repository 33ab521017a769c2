// Jobs in order of time, from the indexes that scheduling needs anyway.
import type { Browsing, Found, Place } from "./_job_store.ts";
import { jobOf, repeatOf, type Row } from "./_rows.ts";
import type { Statements } from "./_statements.ts";

const LATEST_FIRST = {
  all: "browseAll",
  running: "browseRunning",
  failed: "browseFailed",
  ended: "browseEnded",
} as const;

/**
 * The index of pending jobs is in order of time only within a lane: the jobs of
 * one queue that wait for equally many others. Merging the lanes saves a second
 * index, which every submission would pay for.
 */
function soonest(sql: Statements, { after, queue, limit }: Browsing): Row[] {
  let first: Place[] = [];
  let lane: Row | undefined = { blocked: 0, queue: "" };
  while (
    (lane = sql.nextLane.get(lane.blocked as number, lane.queue as string))
  ) {
    if (queue !== undefined && lane.queue !== queue) continue;
    const until = first[limit - 1]?.time ?? Infinity;
    const more = sql.inLane.all(
      ...[lane.blocked as number, lane.queue as string],
      ...[after.time, after.id, until, limit],
    ) as unknown as Place[];
    first = [...first, ...more].sort((a, b) => a.time - b.time || a.id - b.id)
      .slice(0, limit);
  }
  return first.map(({ id }) => sql.get.get(id)!);
}

export function browse(sql: Statements, browsing: Browsing): Found[] {
  const { group, after, limit } = browsing;
  const rows = group === "pending"
    ? soonest(sql, browsing)
    : sql[LATEST_FIRST[group]].all(after.time, after.id, limit);
  return rows.map((row) => ({ job: jobOf(row), repeat: repeatOf(row) }));
}
