import { EMPTY } from "../../internal/batch_queue.ts";
import { describe } from "../../internal/validate.ts";
import { eventsOf, nodeOf } from "../_handle.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions, Signal } from "../signal.ts";

/** Timers miss a suspend or a jump, so the wall clock is read this often. */
const LOOK_INTERVAL = 1000;

function timeOf(input: unknown): number {
  const deadline = input ?? Infinity;
  if (typeof deadline === "number" && !Number.isNaN(deadline)) return deadline;
  throw new TypeError(
    `Cannot set an alarm: deadline must be milliseconds since 1970 or undefined, received ${
      describe(deadline)
    }`,
  );
}

class Alarm implements Operator {
  readonly #port: Port;
  /** The time that it is set for. */
  #deadline = Infinity;
  /** The deadline that it has fired for, while the input still holds that. */
  #fired: number | undefined;
  /**
   * Whether the deadline had come before this tick began. Firing only then
   * means that a clock read anywhere in the tick agrees that it has.
   */
  #come = false;

  constructor(port: Port) {
    this.#port = port;
    port.set("source");
    port.set("alarm");
  }

  step(): readonly number[] {
    let batch: readonly number[] = EMPTY;
    if (this.#come) {
      this.#come = false;
      // The clock may have been set back while the consumer was busy.
      if (this.#port.clock.now() < this.#deadline) this.#look();
      else {
        batch = [this.#fired = this.#deadline];
        this.#set(Infinity);
      }
    }
    const deadline = timeOf(this.#port.input);
    if (deadline !== this.#fired) this.#fired = undefined;
    this.#set(deadline);
    return this.#port.emit(batch);
  }

  expect(input: unknown): void {
    // News may yet keep the input as it is, and then nothing else would step it.
    if (this.#set(timeOf(input))) this.#port.again();
  }

  /** Says whether that was a change. */
  #set(time: number): boolean {
    const deadline = time === this.#fired ? Infinity : time;
    if (deadline === this.#deadline) return false;
    this.#deadline = deadline;
    this.#come = false;
    this.#port.clearTimer();
    this.#port.set("live", deadline < Infinity);
    if (deadline < Infinity) this.#look();
    return true;
  }

  readonly #look = (): void => {
    const left = this.#deadline - this.#port.clock.now();
    if (left > 0) {
      this.#port.setTimer(Math.min(left, LOOK_INTERVAL), this.#look);
    } else {
      this.#come = true;
      this.#port.wake();
    }
  };
}

/**
 * Wakes the graph when the wall time in `deadline` has come, with that deadline
 * as the event. It fires once each time the signal takes a new value, and never
 * early; `undefined` turns it off. A suspend or a jump of the clock is noticed
 * within a second.
 *
 * The deadline may come from the fold that the alarm feeds, through
 * {@linkcode feedback}. It is then set from the state that a tick has just
 * computed, before the graph sleeps. Through lifts that takes no tick, and
 * through a fold, a stateful operator or a switch that flips it takes one.
 *
 * @example Usage
 * ```ts
 * import { alarm, feedback, scan } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const start = Date.now();
 * const times = [start + 5, start + 10];
 * const waiting = feedback(times, (previous) => {
 *   const due = alarm(previous.lift((left) => left.at(0)));
 *   return scan(times, due, (left) => left.slice(1));
 * });
 * const states = await Array.fromAsync(waiting);
 * assertEquals(states, [times, [start + 10], []]);
 * ```
 */
export function alarm(
  deadline: Signal<number | undefined>,
  { label }: LabelOptions = {},
): Events<number> {
  return eventsOf({
    kind: "alarm",
    label,
    inputs: [nodeOf("set an alarm", deadline)],
    open: (port) => new Alarm(port),
  });
}
