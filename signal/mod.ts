/**
 * Functional reactive signals, and the clock that all of Tickwire runs on.
 *
 * @module
 */
export { type Clock, systemClock } from "./clock.ts";
export { ManualClock } from "./manual_clock.ts";
