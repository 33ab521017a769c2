// The daemon as a signal graph: inputs, one fold, and one lift to effects.
import { feedback } from "../../signal/operators/feedback.ts";
import { foldp } from "../../signal/operators/foldp.ts";
import { lift } from "../../signal/operators/lift.ts";
import type { Events, Signal } from "../../signal/signal.ts";
import { input } from "../../signal/sources/input.ts";
import { alarm } from "../../signal/time/alarm.ts";
import { type Effects, effectsOf } from "./_effects.ts";
import { step } from "./_fold.ts";
import type {
  Asked,
  Exited,
  Policy,
  Reading,
  Report,
  State,
} from "./_fold_state.ts";

export interface Inputs {
  readonly requests: Events<Asked>;
  readonly exits: Events<Exited>;
  readonly reports: Events<Report>;
  /** Signs that other daemons have changed the store. */
  readonly stirs: Events<null>;
  readonly read: () => Reading;
}

export function schedulerGraph(
  policy: Policy,
  initial: State,
  { requests, exits, reports, stirs, read }: Inputs,
): Signal<Effects> {
  const machine = input(read, { every: Infinity, label: "time and load" });
  const jobs = feedback(initial, (previous) => {
    const wakeAt = previous.lift((state) => state.wakeAt, { label: "wakeAt" });
    return foldp(
      initial,
      [machine, requests, exits, reports, stirs, alarm(wakeAt)],
      (state, reading, asked, exited, reported, stirred) =>
        step(policy, state, reading, asked, exited, reported, stirred),
      { label: "jobs" },
    );
  });
  return lift([jobs, machine], effectsOf, { label: "effects" });
}
