import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsNodeOf, eventsOf, nodeOf } from "../_handle.ts";
import type { Events, LabelOptions, Signal } from "../signal.ts";

/**
 * For each event of `trigger`, the value that `signal` has on the same tick.
 *
 * @example Usage
 * ```ts
 * import { mailbox, sampleOn, take, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const clicks = mailbox<"click">();
 * const position = variable(7);
 * clicks.send("click");
 * assertEquals(await take(sampleOn(clicks, position), 2), [[], [7]]);
 * ```
 */
export function sampleOn<T>(
  trigger: Events<unknown>,
  signal: Signal<T>,
  { label }: LabelOptions = {},
): Events<T> {
  return eventsOf({
    kind: "sampleOn",
    label,
    inputs: [eventsNodeOf("sample", trigger), nodeOf("sample", signal)],
    fn: (batch, value) =>
      batch === EMPTY ? EMPTY : (batch as unknown[]).map(() => value),
  });
}
