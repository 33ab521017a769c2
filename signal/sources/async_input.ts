import { checkCount, describe } from "../../internal/validate.ts";
import { eventsOf } from "../_handle.ts";
import type { Events } from "../signal.ts";
import { DEFAULT_BUFFER } from "./_inbox.ts";
import { iteratorOf } from "./_iterators.ts";
import { openTask } from "./_tasks.ts";
import type { BufferOptions } from "./mailbox.ts";

/** Called again and again, a generator function gives generators for ever. */
function refuseGenerator<T>(value: T): T {
  const tag = (value as { [Symbol.toStringTag]?: unknown } | undefined)
    ?.[Symbol.toStringTag];
  if (typeof tag !== "string" || !/^(Async)?Generator(Function)?$/.test(tag)) {
    return value;
  }
  throw new TypeError(
    "Cannot read an async input: its function must give one item for each call, received a generator. " +
      "Use task() to call a function once and read its async generator",
  );
}

/**
 * Events from an async iterable, or from a function that is called again and
 * again. The source is read in the background, and paused while the buffer is
 * full. When the run ends, the iterator's `return()` is called, or the
 * function's `AbortSignal` is aborted. For work that is to be done once, such
 * as one request, use {@linkcode task}.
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
  if (typeof source === "function") refuseGenerator(source);
  checkCount(act, "buffer", buffer);
  return eventsOf({
    kind: "asyncInput",
    label,
    inputs: [],
    open(port) {
      if (Symbol.asyncIterator in source) {
        // Not within the task, so that a second run fails on its first tick.
        const iterator = iteratorOf(source);
        return openTask(port, buffer, () => iterator);
      }
      return openTask(port, buffer, (signal) => ({
        next: async () => ({ value: await refuseGenerator(source(signal)) }),
      }));
    },
  });
}
