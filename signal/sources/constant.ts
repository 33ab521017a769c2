import { signalOf } from "../_handle.ts";
import type { LabelOptions, Signal } from "../signal.ts";

/**
 * A signal that always has the same value.
 *
 * @example Usage
 * ```ts
 * import { constant, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await take(constant("a"), 2), ["a", "a"]);
 * ```
 */
export function constant<T>(value: T, { label }: LabelOptions = {}): Signal<T> {
  const fn = () => value;
  return signalOf({ kind: "constant", label, inputs: [], events: false, fn });
}
