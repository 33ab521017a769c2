import { checkCount, checkFunction } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Events } from "../signal.ts";
import { DEFAULT_BUFFER } from "../sources/_inbox.ts";
import { resultsOf } from "../sources/_iterators.ts";
import { Tasks } from "../sources/_tasks.ts";
import type { BufferOptions } from "../sources/mailbox.ts";

/**
 * Runs a {@linkcode task} for the latest event, and aborts the one before. From
 * the tick of a new event on, no value or failure of an older task is seen. Of
 * the events of one tick, only the last starts a task.
 *
 * @example Usage
 * ```ts
 * import { mailbox, switchMap, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const urls = mailbox<string>();
 * const pages = switchMap(urls, async (url, signal) => {
 *   const response = await fetch(url, { signal });
 *   return await response.text();
 * });
 * urls.send("data:,old");
 * urls.send("data:,new");
 * assertEquals((await take(pages, 3)).flat(), ["new"]);
 * ```
 */
export function switchMap<I, T>(
  events: Events<I>,
  fn: (item: I, signal: AbortSignal) => PromiseLike<T> | AsyncIterable<T>,
  { buffer = DEFAULT_BUFFER, label }: BufferOptions = {},
): Events<T> {
  const act = "switch tasks";
  checkFunction(act, "fn", fn);
  checkCount(act, "buffer", buffer);
  return eventsOf({
    kind: "switchMap",
    label,
    inputs: [eventsNodeOf(act, events)],
    open(port) {
      const tasks = new Tasks<T>(port, buffer);
      return {
        inbox: tasks.inbox,
        step() {
          const batch = port.input as readonly I[];
          if (batch.length > 0) {
            const item = batch[batch.length - 1];
            tasks.abort();
            tasks.start((signal) => resultsOf(fn(item, signal)));
          }
          return tasks.step();
        },
        close: () => tasks.close(),
      };
    },
  });
}
