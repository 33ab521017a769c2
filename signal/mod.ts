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
export { type Variable, variable } from "./sources/variable.ts";

export { feedback } from "./operators/feedback.ts";
export { foldp } from "./operators/foldp.ts";
export { lift } from "./operators/lift.ts";
export { scan } from "./operators/scan.ts";

export { alarm } from "./time/alarm.ts";

export { type Stepper, stepper } from "./running/stepper.ts";
export { take } from "./running/take.ts";
export { type RunOptions, ticks } from "./running/ticks.ts";
