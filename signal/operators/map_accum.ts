import { EMPTY } from "../../internal/batch_queue.ts";
import { checkFunction, describe } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";

/**
 * A state machine over events. For each, `fn` returns the next state and an
 * array of any number of events to give. Nothing else sees the state, but every
 * run starts from the same `initial`, so do not change that in place.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, mapAccum } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const chunks = asyncInput(ReadableStream.from(["on", "e\ntwo\nth", "ree\n"]));
 * const lines = mapAccum("", chunks, (rest, chunk) => {
 *   const parts = (rest + chunk).split("\n");
 *   return [parts.pop()!, parts];
 * });
 * assertEquals((await Array.fromAsync(lines)).flat(), ["one", "two", "three"]);
 * ```
 */
export function mapAccum<S, I, T>(
  initial: S,
  events: Events<I>,
  fn: (state: S, item: I) => readonly [state: S, outputs: readonly T[]],
  { label }: LabelOptions = {},
): Events<T> {
  const act = "map with a state";
  checkFunction(act, "fn", fn);
  return eventsOf({
    kind: "mapAccum",
    label,
    inputs: [eventsNodeOf(act, events)],
    open(port) {
      let state = initial;
      return {
        step() {
          const batch: T[] = [];
          for (const item of port.input as readonly I[]) {
            const result = fn(state, item);
            if (!Array.isArray(result?.[1])) {
              const received = Array.isArray(result)
                ? `${describe(result[1])} as outputs`
                : describe(result);
              throw new TypeError(
                `Cannot ${act}: fn must return [state, outputs] with an array of outputs, received ${received}`,
              );
            }
            state = result[0];
            for (const output of result[1]) batch.push(output);
          }
          return batch.length > 0 ? batch : EMPTY;
        },
      };
    },
  });
}
