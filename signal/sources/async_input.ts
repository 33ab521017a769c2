import { checkCount } from "../../internal/validate.ts";
import { eventsOf } from "../_handle.ts";
import { describe } from "../_errors.ts";
import type { Events } from "../signal.ts";
import { DEFAULT_BUFFER, Inbox } from "./_inbox.ts";
import { subscribe } from "./_subscribe.ts";
import type { BufferOptions } from "./mailbox.ts";

/**
 * Events from an async iterable, or from a function that is called again and
 * again. The source is read in the background, and paused while the buffer is
 * full. When the run ends, the iterator's `return()` is called, or the
 * function's `AbortSignal` is aborted.
 *
 * @example Usage
 * ```ts
 * import { asyncInput } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const words = asyncInput(ReadableStream.from(["a", "b", "c"]));
 * const batches = await Array.fromAsync(words);
 * assertEquals(batches.flat(), ["a", "b", "c"]);
 * ```
 */
export function asyncInput<T>(
  source: AsyncIterable<T> | ((signal: AbortSignal) => T | PromiseLike<T>),
  { buffer = DEFAULT_BUFFER, label }: BufferOptions = {},
): Events<T> {
  const act = "create an async input";
  if (typeof source !== "function" && !source?.[Symbol.asyncIterator]) {
    throw new TypeError(
      `Cannot ${act}: source must be an async iterable or a function, received ${
        describe(source)
      }`,
    );
  }
  checkCount(act, "buffer", buffer);
  return eventsOf({
    kind: "asyncInput",
    label,
    inputs: [],
    open(port) {
      const inbox = new Inbox<T>(port, buffer);
      const close = subscribe(source, inbox.queue);
      return { step: () => inbox.step(), close };
    },
  });
}
