import type { Changes } from "../store/_job_store.ts";
import { drained, WINDOW } from "./_run_queue.ts";
import type { Pause, Reading, Responder, State } from "./_fold_state.ts";

/** What the loop has to do for one tick. */
export interface Effects {
  /** The tick's one transaction, if it needs one. */
  readonly changes: Changes | undefined;
  /** Who waits for each of `changes.add`, and for each of `changes.remove`. */
  readonly submitters: readonly Responder[];
  readonly removers: readonly Responder[];
  /** Who is told that too many jobs are pending. */
  readonly rejected: readonly Responder[];
  readonly pauses: readonly Pause[];
  /** The job whose launch is to be prepared. */
  readonly imminent: number | undefined;
}

/** Turns a tick's decisions into work. */
export function effectsOf(state: State, { now }: Reading): Effects {
  const work = {
    add: state.accepted.map(({ job }) => job),
    remove: state.removals.map(({ id }) => id),
    claim: state.launched,
    end: state.ended,
    load: (["timed", "batch"] as const).filter((name) =>
      !state.paused.store && drained(state.waiting[name])
    ),
  };
  const needed = Object.values(work).some(({ length }) => length > 0);
  return {
    changes: needed ? { ...work, now, window: WINDOW } : undefined,
    submitters: state.accepted.map(({ responder }) => responder),
    removers: state.removals.map(({ responder }) => responder),
    rejected: state.rejected.map(({ responder }) => responder),
    pauses: state.pauses,
    imminent: state.imminent,
  };
}
