import { checkCount, checkFunction } from "../../internal/validate.ts";
import { eventsOf } from "../_handle.ts";
import type { Events } from "../signal.ts";
import { DEFAULT_BUFFER } from "./_inbox.ts";
import { resultsOf } from "./_iterators.ts";
import { openTask } from "./_tasks.ts";
import type { BufferOptions } from "./mailbox.ts";

/**
 * Events from asynchronous work that each run starts once: the value of the
 * promise that `fn` returns, or every value of its async iterable. A failure
 * ends the run, after the values before it. If the run ends first, the
 * `AbortSignal` is aborted and the iterator's `return()` is called.
 *
 * @example Usage
 * ```ts
 * import { hold, task } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const page = task(async (signal) => {
 *   const response = await fetch("data:,hello", { signal });
 *   return await response.text();
 * });
 * const shown = await Array.fromAsync(hold("loading", page));
 * assertEquals(shown, ["loading", "hello"]);
 * ```
 */
export function task<T>(
  fn: (signal: AbortSignal) => PromiseLike<T> | AsyncIterable<T>,
  { buffer = DEFAULT_BUFFER, label }: BufferOptions = {},
): Events<T> {
  checkFunction("create a task", "fn", fn);
  checkCount("create a task", "buffer", buffer);
  return eventsOf({
    kind: "task",
    label,
    inputs: [],
    open: (port) => openTask(port, buffer, (signal) => resultsOf(fn(signal))),
  });
}
