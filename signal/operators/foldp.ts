import type { Callback } from "../engine/_node.ts";
import { nodesOf, signalOf } from "../_handle.ts";
import type { Signal, SignalOptions, SignalValues } from "../signal.ts";
import { foldNode } from "../_lift_and_fold.ts";

/**
 * Folds over the past: the next state comes from the last one and the values
 * of `inputs`. It steps on every tick, the first included, and rests while its
 * inputs are unchanged and its last two results were equal.
 *
 * @example Usage
 * ```ts
 * import { constant, foldp, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const powers = foldp(1, [constant(2)], (product, n) => product * n);
 * assertEquals(await take(powers, 3), [2, 4, 8]);
 * ```
 */
export function foldp<T, const S extends readonly Signal<unknown>[]>(
  initial: T,
  inputs: S,
  fn: (state: T, ...values: SignalValues<S>) => T,
  options?: SignalOptions<T>,
): Signal<T> {
  const nodes = nodesOf("fold", inputs);
  return signalOf(foldNode(initial, nodes, fn as Callback, options));
}
