// Every decision of the daemon, as a pure function.
import { SECOND } from "@std/datetime/constants";
import {
  type Committed,
  type Exit,
  type LaneName,
  laneOf,
} from "../store/_store.ts";
import { due, insert, type Lane, loaded, UNREAD, without } from "./_lane.ts";
import type {
  Ledger,
  Policy,
  Reading,
  Report,
  Request,
  Rest,
  State,
} from "./_state.ts";

const STORE_REST: Rest = { of: "store", duration: SECOND };
/** Linux works out the load average this often. */
const LOAD_REST: Rest = { of: "batch", duration: 5 * SECOND };
/** Starting a process holds up the loop, so a crowd is started in turns. */
const LAUNCHES_PER_TICK = 16;
/** How long before its time the next job's launch is prepared. */
const LEAD = 50;

function afterCommit(ledger: Ledger, committed: Committed): Ledger {
  const { added, removed, claimed, ended } = committed;
  const lane = (name: LaneName): Lane => {
    const slots = committed.loaded[name];
    if (slots) return loaded(slots);
    return insert(
      ledger.waiting[name],
      added.filter(({ queue }) => laneOf(queue) === name)
        .map(({ id, dueAt }) => ({ id, due: dueAt.getTime() })),
    );
  };
  const left = claimed.length + removed.filter(({ ended }) => ended).length;
  return {
    ...ledger,
    waiting: { timed: lane("timed"), batch: lane("batch") },
    pending: ledger.pending + added.length - left,
    running: ledger.running + claimed.length - ended.length,
  };
}

function absorb(ledger: Ledger, report: Report): Ledger {
  switch (report.type) {
    case "committed":
      return afterCommit(ledger, report.committed);
    case "failed":
      // The jobs that were to be claimed or removed are still in the store.
      return {
        ...ledger,
        waiting: { timed: UNREAD, batch: UNREAD },
        unrecorded: [...ledger.unrecorded, ...report.changes.end],
      };
    case "rested":
      return { ...ledger, resting: { ...ledger.resting, [report.of]: false } };
  }
}

/** Decides what one tick does. */
export function step(
  policy: Policy,
  previous: Ledger,
  { now, load }: Reading,
  requests: readonly Request[],
  exits: readonly Exit[],
  reports: readonly Report[],
): State {
  const ledger = reports.reduce(absorb, previous);
  const resting = { ...ledger.resting };
  const rests: Rest[] = [];
  const rest = (one: Rest) => {
    if (!resting[one.of]) rests.push(one);
    resting[one.of] = true;
  };
  if (reports.some(({ type }) => type === "failed")) rest(STORE_REST);

  const submissions = requests.filter((request) => "job" in request);
  const room = Math.max(0, policy.maxPending - ledger.pending);
  const withdrawn = requests.filter((request) => "id" in request);
  const gone = withdrawn.map(({ id }) => id);
  const timed = without(ledger.waiting.timed, gone);
  const batch = without(ledger.waiting.batch, gone);

  const exited = [...ledger.unrecorded, ...exits];
  let free = resting.store
    ? 0
    : policy.maxRunning - ledger.running + exited.length;
  const onTime = due(timed, now, Math.min(free, LAUNCHES_PER_TICK));
  free -= onTime.length;
  const ready = resting.batch ? [] : due(batch, now, Math.min(free, 1));
  const atLeisure = load < policy.maxLoad ? ready : [];
  free -= atLeisure.length;
  if (atLeisure.length > 0) {
    rest({ of: "batch", duration: policy.batchInterval });
  } else if (ready.length > 0) rest(LOAD_REST);

  const waiting = {
    timed: without(timed, onTime),
    batch: without(batch, atLeisure),
  };
  const first = waiting.timed.slots.at(0);
  const unprepared = free > 0 && first && first.id !== ledger.prepared;
  const imminent = unprepared && first.due > now && first.due - LEAD <= now
    ? first.id
    : undefined;
  const next = Math.min(
    (first?.due ?? Infinity) - (unprepared && !imminent ? LEAD : 0),
    resting.batch ? Infinity : waiting.batch.slots.at(0)?.due ?? Infinity,
  );
  return {
    waiting,
    pending: ledger.pending,
    running: ledger.running,
    unrecorded: resting.store ? exited : [],
    resting,
    prepared: imminent ?? ledger.prepared,
    accepted: submissions.slice(0, room),
    rejected: submissions.slice(room),
    withdrawn,
    launched: [...onTime, ...atLeisure],
    imminent,
    ended: resting.store ? [] : exited,
    rests,
    // With no place free, it takes an exit or the end of a rest to start a job.
    wakeAt: free > 0 && next < Infinity ? next : undefined,
  };
}
