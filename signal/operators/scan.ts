import { checkFunction } from "../engine/_errors.ts";
import { common } from "../engine/_node.ts";
import { eventsNodeOf, signalOf } from "../_handle.ts";
import type { Events, Signal, SignalOptions } from "../signal.ts";

/**
 * Folds events into a state, with one call of `fn` for each item and none on a
 * quiet tick.
 *
 * @example Usage
 * ```ts
 * import { mailbox, scan, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const amounts = mailbox<number>();
 * amounts.send(5);
 * amounts.send(5);
 * const total = scan(0, amounts, (sum, amount) => sum + amount);
 * assertEquals(await take(total, 2), [0, 10]);
 * ```
 */
export function scan<T, I>(
  initial: T,
  events: Events<I>,
  fn: (state: T, item: I) => T,
  options?: SignalOptions<T>,
): Signal<T> {
  checkFunction("scan", "fn", fn);
  return signalOf({
    kind: "scan",
    ...common("scan", options),
    inputs: [eventsNodeOf("scan", events)],
    events: false,
    open(port) {
      let state = initial;
      return {
        step() {
          const batch = port.input as readonly I[];
          for (const item of batch) state = fn(state, item);
          return state;
        },
      };
    },
  });
}
