import { Run } from "../engine/_run.ts";
import { nodeOf } from "../_handle.ts";
import type { Signal } from "../signal.ts";
import type { RunOptions } from "./ticks.ts";

/** A run that ticks when told to. Disposing of it releases its sources. */
export interface Stepper<T> extends Disposable {
  /** Takes one tick, whether or not a source has anything, and returns its value. */
  step(): T;
}

/**
 * Runs a graph synchronously, for a game loop, a simulation or a test. The run
 * starts on the first step.
 *
 * @example Usage
 * ```ts
 * import { mailbox, stepper } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const keys = mailbox<string>();
 * using run = stepper(keys);
 * assertEquals(run.step(), []);
 * keys.send("a");
 * assertEquals(run.step(), ["a"]);
 * assertEquals(run.step(), []);
 * ```
 */
export function stepper<T>(
  root: Signal<T>,
  { clock }: Pick<RunOptions, "clock"> = {},
): Stepper<T> {
  const run = new Run(nodeOf("run a signal", root), clock);
  // A literal with a computed key is slow to make, beside a small graph.
  const result = { step: () => run.tick() as T } as Stepper<T>;
  result[Symbol.dispose] = () => run.close();
  return result;
}
