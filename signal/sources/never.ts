import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";

/**
 * Events that never happen, for a branch with nothing to say. Like a
 * `constant`, it neither causes a tick nor keeps a run from ending.
 *
 * @example Usage
 * ```ts
 * import { every, never, switchTo, take, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const muted = variable(true);
 * const beats = switchTo(muted.lift((off) => off ? never() : every(1000)));
 * assertEquals(await take(beats, 1), [[]]);
 * ```
 */
export function never<T = never>(
  { label }: LabelOptions = {},
): Events<NoInfer<T>> {
  return eventsOf({ kind: "never", label, inputs: [], fn: () => EMPTY });
}
