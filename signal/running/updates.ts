import { boxed } from "../engine/_node.ts";
import { Run } from "../engine/_run.ts";
import { watch } from "../iteration/_watch.ts";
import { nodeOf } from "../_handle.ts";
import type { Events, Signal } from "../signal.ts";
import type { RunOptions } from "./ticks.ts";

export { isSignal } from "../_handle.ts";

/**
 * Runs a graph of events and yields each batch that is not empty, where
 * {@linkcode ticks} yields on every tick. The run starts on the first pull, and
 * `return()` ends it at once.
 *
 * @example Usage
 * ```ts
 * import { mailbox, updates } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const words = mailbox<string>();
 * await using batches = updates(words);
 * words.send("a");
 * words.send("b");
 * assertEquals((await batches.next()).value, ["a", "b"]);
 * ```
 */
export function updates<T>(
  root: Events<T>,
  options?: RunOptions,
): AsyncIterableIterator<readonly T[], undefined> & AsyncDisposable;
/**
 * Runs a graph and yields `[value]` at first and on each change, so that one
 * loop serves signals and events. A graph that would tick without a pause is
 * looked at every 50 ms, once 100 ticks in a row have changed nothing.
 *
 * @example Usage
 * ```ts
 * import { updates, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const level = variable(1);
 * await using high = updates(level.lift((n) => n > 5));
 * assertEquals((await high.next()).value, [false]);
 * level.set(9);
 * assertEquals((await high.next()).value, [true]);
 * ```
 */
export function updates<T>(
  root: Signal<T>,
  options?: RunOptions,
): AsyncIterableIterator<readonly T[], undefined> & AsyncDisposable;
export function updates(
  root: Signal<unknown>,
  { signal, clock }: RunOptions = {},
): AsyncIterableIterator<readonly unknown[], undefined> & AsyncDisposable {
  const run = new Run(boxed(nodeOf("stream a signal", root)), clock);
  return watch(run, { signal });
}
