// Every decision of the daemon, as a pure function.
import { SECOND } from "@std/datetime/constants";
import {
  type Ending,
  type Entry,
  type View,
  WINDOW,
} from "../store/_job_store.ts";
import type {
  Asked,
  Exited,
  Pause,
  Policy,
  Reading,
  Report,
  State,
} from "./_fold_state.ts";
import {
  claimOf,
  endingOf,
  isBatch,
  isOverdue,
  orphanedOf,
  skipOf,
} from "./_rules.ts";

const STORE_PAUSE: Pause = { of: "store", duration: SECOND };
/** Linux works out the load average this often. */
const LOAD_PAUSE: Pause = { of: "batch", duration: 5 * SECOND };
/** How long before its time the next job's launch is prepared. */
const LEAD = 50;
const BLIND: View = { ready: {}, expiring: [], running: {} };

function paused(state: State, pause: Pause): State {
  if (state.paused[pause.of]) return state;
  return {
    ...state,
    paused: { ...state.paused, [pause.of]: true },
    pauses: [...state.pauses, pause],
  };
}

function toRecord(state: State, more: Partial<State["unrecorded"]>): State {
  const { end, paid } = state.unrecorded;
  return {
    ...state,
    unrecorded: {
      end: end.concat(more.end ?? []),
      paid: paid.concat(more.paid ?? []),
    },
  };
}

function absorb(policy: Policy, state: State, report: Report): State {
  switch (report.type) {
    case "committed": {
      const { claimed, view = state.view } = report.committed;
      const running = state.running + claimed.length -
        report.changes.end.length;
      const next = { ...state, view, running };
      return claimed.some(({ job }) => isBatch(job.queue))
        ? paused(next, { of: "batch", duration: policy.batchInterval })
        : next;
    }
    case "failed": {
      // The jobs that were to be claimed or skipped are still in the store.
      const blind = { ...state, view: undefined };
      return paused(toRecord(blind, report.changes), STORE_PAUSE);
    }
    case "resumed":
      return { ...state, paused: { ...state.paused, [report.of]: false } };
    case "called":
      return toRecord({ ...state, calling: false }, { paid: [report.id] });
  }
}

/** The jobs that their queues have room for, in the order in which they start. */
function candidates(
  { queueLimits }: Policy,
  { ready, running, limits }: View,
  end: readonly Ending[],
  now: number,
): Entry[] {
  return Object.entries(ready).flatMap(([queue, entries]) => {
    const limit = Math.min(
      queueLimits[queue] ?? Infinity,
      limits?.[queue] ?? Infinity,
    );
    const room = limit - (running[queue] ?? 0) +
      end.filter((ending) => ending.queue === queue).length;
    return entries.filter((entry) => !isOverdue(entry, now))
      .slice(0, Math.max(room, 0));
  }).sort((a, b) => a.due - b.due || a.id - b.id);
}

/** Decides what one tick does. */
export function step(
  policy: Policy,
  previous: State,
  { now, load }: Reading,
  asked: readonly Asked[],
  exits: readonly Exited[],
  reports: readonly Report[],
  stirs: readonly unknown[] = [],
): State {
  let state = reports.reduce(
    (state, report) => absorb(policy, state, report),
    { ...previous, pauses: [] } as State,
  );
  if (exits.length > 0) state = toRecord(state, { end: exits.map(endingOf) });
  const none = { end: [], paid: [] };
  const { end, paid } = state.paused.store ? none : state.unrecorded;
  const view = !state.paused.store && state.view || BLIND;

  const waiting = candidates(policy, view, end, now);
  const timed = waiting.filter(({ queue }) => !isBatch(queue));
  const free = policy.maxRunning - state.running + end.length;
  // Starting a process holds up the loop, so a crowd is started in turns.
  const starts = timed.filter(({ due }) => due <= now)
    .slice(0, Math.max(Math.min(free, WINDOW), 0));
  const first = timed.at(starts.length);
  const batch = waiting.find(({ queue }) => isBatch(queue));
  if (
    batch && batch.due <= now && !state.paused.batch && free > starts.length
  ) {
    if (load < policy.maxLoad) starts.push(batch);
    else state = paused(state, LOAD_PAUSE);
  }

  // With no place free, it takes an exit to start a job.
  const room = free > starts.length;
  const { prepared } = state;
  const unprepared = room && first &&
    !(first.id === prepared?.id && first.due === prepared.due);
  const imminent = unprepared && first.due > now && first.due - LEAD <= now
    ? first
    : undefined;
  const overdue = view.expiring.filter((entry) => isOverdue(entry, now));
  const wakeAt = Math.min(
    room && first ? first.due - (unprepared && !imminent ? LEAD : 0) : Infinity,
    room && batch && batch.due > now ? batch.due : Infinity,
    (view.expiring.at(overdue.length)?.deadline ?? Infinity) + 1,
  );
  // Until the store has heard of a call, its view still names that job.
  const call = state.calling || paid.length > 0 ? undefined : view.owed;
  return {
    view: state.view,
    running: state.running,
    unrecorded: state.paused.store ? state.unrecorded : none,
    paused: state.paused,
    calling: state.calling || call !== undefined,
    prepared: imminent ?? prepared,
    asked,
    end,
    paid,
    orphaned: (view.orphans ?? []).map((job) => orphanedOf(job, now)),
    skip: overdue.map((entry) => skipOf(entry, now)),
    claim: starts.map((entry) => claimOf(entry, now)),
    stale: stirs.length > 0,
    imminent: imminent?.id,
    call,
    pauses: state.pauses,
    wakeAt: wakeAt < Infinity ? wakeAt : undefined,
  };
}
