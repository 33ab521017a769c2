import type { Clock } from "../clock.ts";
import { everyTick } from "../iteration/_driver.ts";
import { Run } from "../engine/_run.ts";
import { nodeOf } from "../_handle.ts";
import type { Signal } from "../signal.ts";

/** Options for {@linkcode ticks}, {@linkcode take} and {@linkcode updates}. */
export interface RunOptions {
  /**
   * Ends the run at once, without an error, when it aborts.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
  /**
   * The clock of every node that deals with time.
   *
   * @default {systemClock}
   */
  clock?: Clock;
}

/**
 * Runs a graph and yields its value on each tick, as `for await` over the
 * signal itself does, but with options. The run starts on the first pull.
 *
 * @example Usage
 * ```ts
 * import { ticks, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const level = variable(0);
 * const controller = new AbortController();
 * const seen = [];
 * for await (const n of ticks(level, { signal: controller.signal })) {
 *   seen.push(n);
 *   if (n < 2) level.set(n + 1);
 *   else controller.abort();
 * }
 * assertEquals(seen, [0, 1, 2]);
 * ```
 */
export function ticks<T>(
  root: Signal<T>,
  { signal, clock }: RunOptions = {},
): AsyncIterableIterator<T, undefined> & AsyncDisposable {
  return everyTick(new Run(nodeOf("run a signal", root), clock), signal);
}
