import type { Node } from "../engine/_node.ts";
import { nodeOf, signalOf } from "../_handle.ts";
import type { Events, LabelOptions, Signal } from "../signal.ts";

/**
 * Follows whichever events `selector` holds, from the very tick on which it
 * changes.
 *
 * @example Usage
 * ```ts
 * import { mailbox, stepper, switchTo, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const [news, sport] = [mailbox<string>(), mailbox<string>()];
 * const channel = variable(news);
 * using run = stepper(switchTo(channel).map((item) => item.toUpperCase()));
 * run.step();
 * news.send("rain");
 * sport.send("goal");
 * assertEquals(run.step(), ["RAIN"]);
 * ```
 */
export function switchTo<T>(
  selector: Signal<Events<T>>,
  options?: LabelOptions,
): Events<T>;
/**
 * Follows whichever signal `selector` holds, from the very tick on which it
 * changes. Nodes that only the old branch used are not computed on that tick,
 * and are released at its end. Nodes that are new to the run start afresh, and
 * the others keep their state. A flip costs in proportion to the two branches,
 * not to the whole graph.
 *
 * @example Usage
 * ```ts
 * import { constant, stepper, switchTo, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const paused = variable(false);
 * const count = constant(1).foldp(0, (sum, n) => sum + n);
 * const branch = paused.lift((off) => off ? constant(-1) : count);
 * using run = stepper(switchTo(branch));
 * assertEquals([run.step(), run.step()], [1, 2]);
 * paused.set(true);
 * assertEquals(run.step(), -1);
 * ```
 */
export function switchTo<T>(
  selector: Signal<Signal<T>>,
  options?: LabelOptions,
): Signal<T>;
export function switchTo<T>(
  selector: Signal<Signal<T>>,
  { label }: LabelOptions = {},
): Signal<T> {
  const select: Node = {
    kind: "select",
    label,
    inputs: [nodeOf("switch", selector)],
    events: false,
    hidden: true,
    selects: true,
    fn: (branch) => nodeOf("switch to a branch", branch),
  };
  return signalOf({
    kind: "switchTo",
    label,
    inputs: [select],
    events: undefined,
    fn: (_branch, value) => value,
  });
}
