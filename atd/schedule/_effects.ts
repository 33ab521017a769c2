import type { Changes } from "../store/_store.ts";
import { drained, WINDOW } from "./_lane.ts";
import type { Caller, Reading, Rest, State } from "./_state.ts";

/** What the loop has to do for one tick. */
export interface Effects {
  /** The tick's one transaction, if it needs one. */
  readonly changes: Changes | undefined;
  /** Who waits for each of `changes.add`, and for each of `changes.remove`. */
  readonly submitters: readonly Caller[];
  readonly removers: readonly Caller[];
  /** Who is told that too many jobs are pending. */
  readonly rejected: readonly Caller[];
  readonly rests: readonly Rest[];
  /** The job whose launch is to be prepared. */
  readonly imminent: number | undefined;
}

/** Turns a tick's decisions into work. */
export function effectsOf(state: State, { now }: Reading): Effects {
  const work = {
    add: state.accepted.map(({ job }) => job),
    remove: state.withdrawn.map(({ id }) => id),
    claim: state.launched,
    end: state.ended,
    load: (["timed", "batch"] as const).filter((name) =>
      !state.resting.store && drained(state.waiting[name])
    ),
  };
  const needed = Object.values(work).some(({ length }) => length > 0);
  return {
    changes: needed ? { ...work, now, window: WINDOW } : undefined,
    submitters: state.accepted.map(({ caller }) => caller),
    removers: state.withdrawn.map(({ caller }) => caller),
    rejected: state.rejected.map(({ caller }) => caller),
    rests: state.rests,
    imminent: state.imminent,
  };
}
