import { checkCount } from "../../internal/validate.ts";
import type { Signal } from "../signal.ts";
import { type RunOptions, ticks } from "./ticks.ts";

/**
 * Runs a graph for `count` ticks, or until it ends if that is sooner, and
 * returns the value of each.
 *
 * @example Usage
 * ```ts
 * import { constant, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const text = constant("a").foldp("", (all, letter) => all + letter);
 * assertEquals(await take(text, 3), ["a", "aa", "aaa"]);
 * ```
 */
export async function take<T>(
  root: Signal<T>,
  count: number,
  options?: RunOptions,
): Promise<T[]> {
  checkCount("take ticks", "count", count, 0);
  await using run = ticks(root, options);
  const values: T[] = [];
  while (values.length < count) {
    const result = await run.next();
    if (result.done) break;
    values.push(result.value);
  }
  return values;
}
