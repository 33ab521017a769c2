import { EMPTY } from "../../internal/batch_queue.ts";
import { eventsNodeOf, eventsOf, nodesOf } from "../_handle.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions } from "../signal.ts";

type Batch = readonly unknown[];

/** An operator, since a function can be given only so many arguments. */
function openMerge({ cell }: Port): Operator {
  return {
    step() {
      const busy = cell.inputs.filter(({ value }) =>
        (value as Batch).length > 0
      );
      if (busy.length < 2) return busy[0]?.value ?? EMPTY;
      const all: unknown[] = [];
      for (const { value } of busy) {
        for (const item of value as Batch) all.push(item);
      }
      return all;
    },
  };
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
    open: openMerge,
  });
}
