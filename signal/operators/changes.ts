import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsOf, nodeOf } from "../_handle.ts";
import { boxed } from "../engine/_node.ts";
import type { Events, LabelOptions, Signal } from "../signal.ts";

/**
 * An event with the new value, on each tick where `signal` changes. Its first
 * value is no change.
 *
 * @example Usage
 * ```ts
 * import { changes, input, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const readings = [1, 1, 2, 2];
 * const level = input(() => readings.shift());
 * assertEquals(await take(changes(level), 4), [[], [], [2], []]);
 * ```
 */
export function changes<T>(
  signal: Signal<T>,
  { label }: LabelOptions = {},
): Events<T> {
  return eventsOf({
    kind: "changes",
    label,
    inputs: [boxed(nodeOf("watch for changes", signal))],
    open(port) {
      let seen = port.input;
      return {
        step: () =>
          port.input === seen
            ? EMPTY
            : port.emit(seen = port.input as readonly T[]),
      };
    },
  });
}
