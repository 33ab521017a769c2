import { EMPTY } from "../../internal/batch_queue.ts";
import { checkDuration } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";

/**
 * At most one event every `duration` milliseconds. The first passes at once.
 * Of those that come too soon, the latest follows when the time is up, so the
 * end of a burst is never lost.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, throttle } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const progress = asyncInput(ReadableStream.from([10, 20, 30, 100]));
 * const shown = await Array.fromAsync(throttle(progress, 50));
 * assertEquals(shown.flat(), [10, 100]);
 * ```
 */
export function throttle<T>(
  events: Events<T>,
  duration: number,
  { label }: LabelOptions = {},
): Events<T> {
  checkDuration("throttle", "duration", duration);
  return eventsOf({
    kind: "throttle",
    label,
    inputs: [eventsNodeOf("throttle", events)],
    open(port) {
      let held: readonly T[] = EMPTY;
      let shut = false;
      function reopen(): void {
        shut = false;
        if (held.length > 0) port.wake();
      }
      return {
        step() {
          let batch = port.input as readonly T[];
          let result: readonly T[] = EMPTY;
          if (!shut && held.length > 0) [result, held] = [held, EMPTY];
          else if (!shut && batch.length > 0) {
            [result, batch] = [batch.slice(0, 1), batch.slice(1)];
          }
          if (batch.length > 0) held = batch.slice(-1);
          if (result.length > 0) {
            shut = true;
            port.setTimer(duration, reopen);
          }
          port.set("live", held.length > 0);
          return port.emit(result);
        },
      };
    },
  });
}
