import { checkFunction } from "../../internal/validate.ts";
import { eventsNodeOf, signalOf } from "../_handle.ts";
import type { Events, Signal, SignalOptions } from "../signal.ts";
import { scanNode } from "../_lift_and_fold.ts";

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
  const source = eventsNodeOf("scan", events);
  return signalOf(scanNode("scan", initial, source, fn, options));
}
