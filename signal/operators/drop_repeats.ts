import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import { common } from "../engine/_node.ts";
import type { Events, SignalOptions } from "../signal.ts";

/**
 * Drops each event that equals the last one kept, within a tick and across
 * ticks. Here the `equals` option compares items.
 *
 * @example Usage
 * ```ts
 * import { dropRepeats, mailbox, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const states = mailbox<string>();
 * for (const state of ["up", "up", "down", "up"]) states.send(state);
 * const [, batch] = await take(dropRepeats(states), 2);
 * assertEquals(batch, ["up", "down", "up"]);
 * ```
 */
export function dropRepeats<T>(
  events: Events<T>,
  options?: SignalOptions<T>,
): Events<T> {
  const { label, equals = Object.is } = common("drop repeats", options);
  return eventsOf({
    kind: "dropRepeats",
    label,
    inputs: [eventsNodeOf("drop repeats", events)],
    open(port) {
      let started = false;
      let last: T;
      function isNew(item: T): boolean {
        if (started && equals(last, item)) return false;
        last = item;
        return started = true;
      }
      return {
        step() {
          const kept = (port.input as readonly T[]).filter(isNew);
          return kept.length > 0 ? kept : EMPTY;
        },
      };
    },
  });
}
