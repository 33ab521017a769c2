import { checkFunction } from "../../internal/validate.ts";
import type { Node } from "../engine/_node.ts";
import type { Operator, Port } from "../engine/_port.ts";
import { nodeOf, signalOf } from "../_handle.ts";
import type { LabelOptions, Signal } from "../signal.ts";

interface Memory extends Operator {
  value: unknown;
}

/** Copies the target's value into the memory, for the next tick to show. */
function openLatch({ cell, run }: Port): Operator {
  const [target, previous] = cell.inputs;
  const memory = previous.port!.operator as Memory;
  return {
    step() {
      memory.value = target.value;
      if (Object.is(memory.value, previous.value)) return;
      previous.port!.again();
      run.noteFeedback(previous);
    },
  };
}

/**
 * Defines a signal in terms of its own value on the previous tick, which is
 * `initial` on the first. Only this and `loop` make a cycle. `define` is
 * called once, at once, and its result is returned. Feedback causes no tick.
 *
 * @example Usage
 * ```ts
 * import { feedback, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const doubling = feedback(1, (previous) => previous.lift((n) => n * 2));
 * assertEquals(await take(doubling, 3), [2, 4, 8]);
 * ```
 */
export function feedback<T>(
  initial: T,
  define: (previous: Signal<T>) => Signal<T>,
  { label }: LabelOptions = {},
): Signal<T> {
  const act = "define feedback";
  checkFunction(act, "define", define);
  const previous: Node = {
    kind: "feedback",
    label,
    inputs: [],
    events: false,
    open(): Memory {
      const upcoming = () => memory.value;
      const memory: Memory = { value: initial, step: upcoming, upcoming };
      return memory;
    },
  };
  const signal = define(signalOf(previous));
  previous.latch = {
    kind: "latch",
    inputs: [nodeOf(act, signal), previous],
    events: false,
    hidden: true,
    open: openLatch,
  };
  return signal;
}
