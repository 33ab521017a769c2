import { EMPTY } from "../../internal/batch_queue.ts";
import { checkDuration } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";

/**
 * The last event of each burst, once `duration` milliseconds have passed
 * without another.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, debounce } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const typed = asyncInput(ReadableStream.from(["t", "te", "tea"]));
 * const searches = await Array.fromAsync(debounce(typed, 50));
 * assertEquals(searches.flat(), ["tea"]);
 * ```
 */
export function debounce<T>(
  events: Events<T>,
  duration: number,
  { label }: LabelOptions = {},
): Events<T> {
  checkDuration("debounce", "duration", duration);
  return eventsOf({
    kind: "debounce",
    label,
    inputs: [eventsNodeOf("debounce", events)],
    open(port) {
      let ripe: readonly T[] = EMPTY;
      return {
        step() {
          const result = ripe;
          ripe = EMPTY;
          const batch = port.input as readonly T[];
          if (batch.length > 0) {
            const last = batch.slice(-1);
            port.set("live");
            port.setTimer(duration, () => {
              ripe = last;
              port.wake();
              port.set("live", false);
            });
          }
          return port.emit(result);
        },
      };
    },
  });
}
