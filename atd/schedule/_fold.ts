// Every decision of the daemon, as a pure function.
import { SECOND } from "@std/datetime/constants";
import {
  classOf,
  type Committed,
  type Exit,
  type JobClass,
} from "../store/_job_store.ts";
import {
  due,
  insert,
  loaded,
  type RunQueue,
  UNREAD,
  without,
} from "./_run_queue.ts";
import type {
  Pause,
  Policy,
  Reading,
  Report,
  Request,
  State,
} from "./_fold_state.ts";

const STORE_PAUSE: Pause = { of: "store", duration: SECOND };
/** Linux works out the load average this often. */
const LOAD_PAUSE: Pause = { of: "batch", duration: 5 * SECOND };
/** Starting a process holds up the loop, so a crowd is started in turns. */
const LAUNCHES_PER_TICK = 16;
/** How long before its time the next job's launch is prepared. */
const LEAD = 50;

function afterCommit(state: State, committed: Committed): State {
  const { added, removed, claimed, ended } = committed;
  const runQueue = (name: JobClass): RunQueue => {
    const entries = committed.loaded[name];
    if (entries) return loaded(entries);
    return insert(
      state.waiting[name],
      added.filter(({ queue }) => classOf(queue) === name)
        .map(({ id, dueAt }) => ({ id, due: dueAt.getTime() })),
    );
  };
  const left = claimed.length + removed.filter(({ ended }) => ended).length;
  return {
    ...state,
    waiting: { timed: runQueue("timed"), batch: runQueue("batch") },
    pending: state.pending + added.length - left,
    running: state.running + claimed.length - ended.length,
  };
}

function absorb(state: State, report: Report): State {
  switch (report.type) {
    case "committed":
      return afterCommit(state, report.committed);
    case "failed":
      // The jobs that were to be claimed or removed are still in the store.
      return {
        ...state,
        waiting: { timed: UNREAD, batch: UNREAD },
        unrecorded: [...state.unrecorded, ...report.changes.end],
      };
    case "resumed":
      return { ...state, paused: { ...state.paused, [report.of]: false } };
  }
}

/** Decides what one tick does. */
export function step(
  policy: Policy,
  previous: State,
  { now, load }: Reading,
  requests: readonly Request[],
  exits: readonly Exit[],
  reports: readonly Report[],
): State {
  const state = reports.reduce(absorb, previous);
  const paused = { ...state.paused };
  const pauses: Pause[] = [];
  const pause = (one: Pause) => {
    if (!paused[one.of]) pauses.push(one);
    paused[one.of] = true;
  };
  if (reports.some(({ type }) => type === "failed")) pause(STORE_PAUSE);

  const submissions = requests.filter((request) => "job" in request);
  const room = Math.max(0, policy.maxPending - state.pending);
  const removals = requests.filter((request) => "id" in request);
  const gone = removals.map(({ id }) => id);
  const timed = without(state.waiting.timed, gone);
  const batch = without(state.waiting.batch, gone);

  const exited = [...state.unrecorded, ...exits];
  let free = paused.store
    ? 0
    : policy.maxRunning - state.running + exited.length;
  const timedStarts = due(timed, now, Math.min(free, LAUNCHES_PER_TICK));
  free -= timedStarts.length;
  const ready = paused.batch ? [] : due(batch, now, Math.min(free, 1));
  const batchStarts = load < policy.maxLoad ? ready : [];
  free -= batchStarts.length;
  if (batchStarts.length > 0) {
    pause({ of: "batch", duration: policy.batchInterval });
  } else if (ready.length > 0) pause(LOAD_PAUSE);

  const waiting = {
    timed: without(timed, timedStarts),
    batch: without(batch, batchStarts),
  };
  const first = waiting.timed.entries.at(0);
  const unprepared = free > 0 && first && first.id !== state.prepared;
  const imminent = unprepared && first.due > now && first.due - LEAD <= now
    ? first.id
    : undefined;
  const next = Math.min(
    (first?.due ?? Infinity) - (unprepared && !imminent ? LEAD : 0),
    paused.batch ? Infinity : waiting.batch.entries.at(0)?.due ?? Infinity,
  );
  return {
    waiting,
    pending: state.pending,
    running: state.running,
    unrecorded: paused.store ? exited : [],
    paused,
    prepared: imminent ?? state.prepared,
    accepted: submissions.slice(0, room),
    rejected: submissions.slice(room),
    removals,
    launched: [...timedStarts, ...batchStarts],
    imminent,
    ended: paused.store ? [] : exited,
    pauses,
    // With no place free, it takes an exit or the end of a pause to start a job.
    wakeAt: free > 0 && next < Infinity ? next : undefined,
  };
}
