import { checkCount, checkFunction } from "../../internal/validate.ts";
import { eventsNodeOf, signalOf } from "../_handle.ts";
import type { Node } from "../engine/_node.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions } from "../signal.ts";
import { Inbox } from "../sources/_inbox.ts";

/** Options for {@linkcode loop}. */
export interface LoopOptions extends LabelOptions {
  /**
   * How many events may wait to go round. More end the run with a `RangeError`,
   * since a cycle cannot wait for itself.
   *
   * @default {65536}
   */
  buffer?: number;
}

interface Entrance extends Operator {
  readonly inbox: Inbox<unknown>;
}

/** Puts the target's events into the entrance's inbox, which asks for a tick. */
function openLatch(port: Port): Operator {
  const { queue } = (port.cell.inputs[1].port!.operator as Entrance).inbox;
  return {
    step() {
      const batch = port.input as readonly unknown[];
      const total = queue.size + batch.length;
      if (total > queue.capacity) {
        throw new RangeError(
          `Cannot loop: the buffer holds ${queue.capacity} events, received ${total}`,
        );
      }
      for (const item of batch) queue.push(item);
    },
  };
}

/**
 * Defines events in terms of themselves: `define` is given its own result, one
 * tick later. Unlike {@linkcode feedback}, that causes the tick. `define` is
 * called once, at once, and its result is returned.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, loop, merge } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const starts = asyncInput(ReadableStream.from([3]));
 * const countdown = loop<number>((earlier) =>
 *   merge([starts, earlier.filter((n) => n > 1).map((n) => n - 1)])
 * );
 * assertEquals(await Array.fromAsync(countdown), [[], [3], [2], [1], []]);
 * ```
 */
export function loop<T>(
  define: (earlier: Events<T>) => Events<T>,
  { buffer = 65_536, label }: LoopOptions = {},
): Events<T> {
  const act = "define a loop";
  checkFunction(act, "define", define);
  checkCount(act, "buffer", buffer);
  const earlier: Node = {
    kind: "loop",
    label,
    inputs: [],
    events: true,
    open(port): Entrance {
      const inbox = new Inbox(port, buffer, false);
      return { inbox, step: () => inbox.step() };
    },
  };
  const events = define(signalOf(earlier) as Events<T>);
  earlier.latch = {
    kind: "latch",
    label,
    inputs: [eventsNodeOf(act, events), earlier],
    events: false,
    hidden: true,
    open: openLatch,
  };
  return events;
}
