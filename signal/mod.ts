/**
 * Functional reactive signals, and the clock that all of Tickwire runs on.
 *
 * @module
 */
export { type Clock, systemClock } from "./clock.ts";
export { ManualClock } from "./manual_clock.ts";
export type {
  Events,
  LabelOptions,
  Signal,
  SignalOptions,
  SignalValues,
} from "./signal.ts";

export { asyncInput } from "./sources/async_input.ts";
export { constant } from "./sources/constant.ts";
export { input, type InputOptions } from "./sources/input.ts";
export {
  type BufferOptions,
  type Mailbox,
  mailbox,
} from "./sources/mailbox.ts";
export { never } from "./sources/never.ts";
export { task } from "./sources/task.ts";
export { type Variable, variable } from "./sources/variable.ts";

export { changes } from "./operators/changes.ts";
export { dropRepeats } from "./operators/drop_repeats.ts";
export { feedback } from "./operators/feedback.ts";
export { foldp } from "./operators/foldp.ts";
export { hold } from "./operators/hold.ts";
export { lift } from "./operators/lift.ts";
export { loop, type LoopOptions } from "./operators/loop.ts";
export { mapAccum } from "./operators/map_accum.ts";
export { merge } from "./operators/merge.ts";
export { mergeMap, type MergeMapOptions } from "./operators/merge_map.ts";
export { sampleOn } from "./operators/sample_on.ts";
export { scan } from "./operators/scan.ts";
export { switchMap } from "./operators/switch_map.ts";
export { switchTo } from "./operators/switch_to.ts";

export { alarm } from "./time/alarm.ts";
export { debounce } from "./time/debounce.ts";
export { delay, type DelayOptions } from "./time/delay.ts";
export { every } from "./time/every.ts";
export { throttle } from "./time/throttle.ts";

export { share, type ShareOptions } from "./running/share.ts";
export { type Stepper, stepper } from "./running/stepper.ts";
export { take } from "./running/take.ts";
export { type RunOptions, ticks } from "./running/ticks.ts";
export { isSignal, updates } from "./running/updates.ts";

export { toMermaid } from "./to_mermaid.ts";
