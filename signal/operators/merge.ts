import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsNodeOf, eventsOf, nodesOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";

function concatenate(...batches: unknown[]): readonly unknown[] {
  const busy = (batches as unknown[][]).filter(({ length }) => length > 0);
  return busy.length > 1 ? ([] as unknown[]).concat(...busy) : busy[0] ?? EMPTY;
}

/**
 * The events of all `inputs`. None is dropped: those of one tick come in the
 * order of the inputs.
 *
 * @example Usage
 * ```ts
 * import { mailbox, merge, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const words = mailbox<string>();
 * const numbers = mailbox<number>();
 * numbers.send(1);
 * words.send("one");
 * assertEquals(await take(merge([words, numbers]), 2), [[], ["one", 1]]);
 * ```
 */
export function merge<const S extends readonly Events<unknown>[]>(
  inputs: S,
  { label }: LabelOptions = {},
): Events<S[number] extends Events<infer T> ? T : never> {
  return eventsOf({
    kind: "merge",
    label,
    inputs: nodesOf("merge", inputs, eventsNodeOf),
    fn: concatenate,
  });
}
