import type { Callback } from "../engine/_node.ts";
import { nodesOf, signalOf } from "../_handle.ts";
import type { Signal, SignalOptions, SignalValues } from "../signal.ts";
import { liftNode } from "../_lift_and_fold.ts";

/**
 * Applies a pure function to the values of signals. It is called on the first
 * tick, and then only when one of them has changed.
 *
 * @example Usage
 * ```ts
 * import { constant, lift, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const line = lift([constant("ab"), constant(2)], (s, n) => s.repeat(n));
 * assertEquals(await take(line, 2), ["abab", "abab"]);
 * ```
 */
export function lift<const S extends readonly Signal<unknown>[], R>(
  inputs: S,
  fn: (...values: SignalValues<S>) => R,
  options?: SignalOptions<R>,
): Signal<R> {
  return signalOf(liftNode(nodesOf("lift", inputs), fn as Callback, options));
}
