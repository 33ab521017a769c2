import { BatchQueue } from "../../internal/batch_queue.ts";
import { checkCount } from "../../internal/validate.ts";
import { eventsOf } from "../_handle.ts";
import type { Events, LabelOptions } from "../signal.ts";
import { DEFAULT_BUFFER, Inbox } from "./_inbox.ts";

/** Events that are sent from outside the graph. See {@linkcode mailbox}. */
export interface Mailbox<T> extends Events<T> {
  /**
   * Sends an item to every run, or keeps it for the next if there is none.
   * If any buffer is full, it sends to none and returns false. It needs no
   * `this`.
   */
  readonly send: (item: T) => boolean;
}

/** Options for the sources and operators whose items wait for a tick. */
export interface BufferOptions extends LabelOptions {
  /**
   * How many items may wait for the next tick.
   *
   * @default {1024}
   */
  buffer?: number;
}

/**
 * Events that come from calls of `send`.
 *
 * @example Usage
 * ```ts
 * import { mailbox, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const keys = mailbox<string>({ buffer: 2 });
 * assertEquals(["a", "a", "b"].map(keys.send), [true, true, false]);
 * assertEquals(await take(keys, 2), [[], ["a", "a"]]);
 * ```
 */
export function mailbox<T>(
  { buffer = DEFAULT_BUFFER, label }: BufferOptions = {},
): Mailbox<T> {
  checkCount("create a mailbox", "buffer", buffer);
  const unclaimed = new BatchQueue<T>(buffer);
  const queues = new Set<BatchQueue<T>>();
  const move = (from: BatchQueue<T>, to: BatchQueue<T>) => {
    for (const item of from.takeAll()) to.push(item);
  };
  const events = eventsOf<T>({
    kind: "mailbox",
    label,
    inputs: [],
    open(port) {
      const inbox = new Inbox<T>(port, buffer);
      move(unclaimed, inbox.queue);
      queues.add(inbox.queue);
      return {
        inbox,
        step: () => inbox.step(),
        close() {
          queues.delete(inbox.queue);
          if (queues.size === 0) move(inbox.queue, unclaimed);
        },
      };
    },
  });
  return Object.assign(events, {
    send(item: T): boolean {
      if (queues.size === 0) return unclaimed.push(item);
      for (const queue of queues) if (queue.full) return false;
      for (const queue of queues) queue.push(item);
      return true;
    },
  });
}
