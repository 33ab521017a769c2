import { eventsNodeOf, signalOf } from "../_handle.ts";
import type { Events, Signal, SignalOptions } from "../signal.ts";
import { scanNode } from "../_lift_and_fold.ts";

/**
 * The latest event, or `initial` until there has been one.
 *
 * @example Usage
 * ```ts
 * import { hold, mailbox, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const names = mailbox<string>();
 * names.send("Ada");
 * names.send("Grace");
 * assertEquals(await take(hold(null, names), 2), [null, "Grace"]);
 * ```
 */
export function hold<T, I = T>(
  initial: I,
  events: Events<T>,
  options?: SignalOptions<T | I>,
): Signal<T | I> {
  const source = eventsNodeOf("hold", events);
  const latest = (_: T | I, item: T) => item;
  return signalOf(scanNode<T | I, T>("hold", initial, source, latest, options));
}
