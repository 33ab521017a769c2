import { EMPTY } from "../../internal/batch_queue.ts";
import { describe } from "../../internal/validate.ts";
import { eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";
import { metronome } from "./_metronome.ts";

/**
 * An event with the wall time, every `period` milliseconds from the start of
 * the run. It does not drift, and a consumer that is late gets one event, not
 * one for each period that it missed.
 *
 * @example Usage
 * ```ts
 * import { every, scan, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const beats = scan(0, every(5), (count) => count + 1);
 * assertEquals(await take(beats, 3), [0, 1, 2]);
 * ```
 */
export function every(
  period: number,
  { label }: LabelOptions = {},
): Events<number> {
  if (!(Number.isFinite(period) && period > 0)) {
    throw new RangeError(
      `Cannot repeat: period must be a finite number of milliseconds above zero, received ${
        describe(period)
      }`,
    );
  }
  return eventsOf({
    kind: "every",
    label,
    inputs: [],
    open(port) {
      const takeBeat = metronome(port, period);
      return { step: () => takeBeat() ? port.emit([port.clock.now()]) : EMPTY };
    },
  });
}
