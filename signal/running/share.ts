import { checkCount } from "../../internal/validate.ts";
import { nodeOf, signalOf } from "../_handle.ts";
import type { Clock } from "../clock.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions, Signal } from "../signal.ts";
import { Inbox } from "../sources/_inbox.ts";
import { Hub } from "./_hub.ts";

/** Options for {@linkcode share}. */
export interface ShareOptions extends LabelOptions {
  /**
   * Starts the run at once, and keeps it and its state while it has no
   * consumer. Otherwise the first to come starts it and the last to go ends it.
   *
   * @default {false}
   */
  keepAlive?: boolean;
  /**
   * Ends the run, and with it every consumer's, when it aborts.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
  /**
   * The run's clock. Without one, it takes that of the consumer who starts it.
   *
   * @default {systemClock}
   */
  clock?: Clock;
  /**
   * How many events may wait for one consumer. One that falls further behind
   * gets those, and then a `RangeError`.
   *
   * @default {65536}
   */
  buffer?: number;
}

function follow(
  port: Port,
  hub: Hub,
  buffer: number,
  onLeave: () => void,
): Operator & { inbox?: Inbox<unknown> } {
  const { events, outcome, queues } = hub;
  if (!hub.started) throw outcome!.failure!.error;
  const inbox = new Inbox(port, buffer);
  if (outcome) inbox.queue.close(outcome.failure);
  queues.add(inbox.queue);
  return {
    events,
    // Events can be held back by a crowded `mergeMap`. A value cannot.
    inbox: events ? inbox : undefined,
    step() {
      const batch = inbox.step();
      hub.demand();
      if (events) return batch;
      return batch.length > 0 ? batch[0] : port.keep(hub.latest);
    },
    close() {
      queues.delete(inbox.queue);
      hub.demand();
      onLeave();
    },
  };
}

/**
 * Lets one run of `events` feed many consumers. Each gets every event from when
 * it joined, and a slow one holds up nobody.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, share } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const lines = share(asyncInput(ReadableStream.from(["a", "b"])));
 * const read = async () => (await Array.fromAsync(lines)).flat();
 * assertEquals(await Promise.all([read(), read()]), [["a", "b"], ["a", "b"]]);
 * ```
 */
export function share<T>(events: Events<T>, options?: ShareOptions): Events<T>;
/**
 * Lets one run of `root` feed many consumers. Each starts from the present
 * value and then sees the latest on each of its ticks, so a slow one skips
 * values and holds up nobody.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, scan, share } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const amounts = asyncInput(ReadableStream.from([1, 2, 3]));
 * const total = share(scan(0, amounts, (sum, n) => sum + n));
 * const last = async () => (await Array.fromAsync(total)).at(-1);
 * assertEquals(await Promise.all([last(), last()]), [6, 6]);
 * ```
 */
export function share<T>(root: Signal<T>, options?: ShareOptions): Signal<T>;
export function share<T>(
  root: Signal<T>,
  { keepAlive = false, signal, clock, buffer = 65_536, label }: ShareOptions =
    {},
): Signal<T> {
  const node = nodeOf("share", root);
  checkCount("share", "buffer", buffer);
  let hub = keepAlive ? new Hub(node, clock, signal) : undefined;
  let starting = false;

  function start(on: Clock): Hub {
    if (starting) {
      throw new TypeError(
        "Cannot share: the signal is part of a cycle, so its run would need itself",
      );
    }
    starting = true;
    try {
      return new Hub(node, on, signal);
    } finally {
      starting = false;
    }
  }

  function leave(left: Hub): void {
    // A run that has ended by itself stays, to give latecomers its last value.
    if (keepAlive || left.outcome || left.queues.size > 0) return;
    hub = undefined;
    left.stop();
  }

  return signalOf({
    kind: "share",
    label,
    inputs: [],
    shares: node,
    events: node.events,
    equals: node.equals,
    open(port) {
      if (!keepAlive && hub?.outcome?.failure) hub = undefined;
      const joined = hub ??= start(clock ?? port.clock);
      return follow(port, joined, buffer, () => leave(joined));
    },
  });
}
