import type { Clock } from "../clock.ts";
import { boxed } from "../engine/_node.ts";
import { Run } from "../engine/_run.ts";
import { watch } from "../engine/_watch.ts";
import { nodeOf } from "../_handle.ts";
import type { Signal } from "../signal.ts";

export { isSignal } from "../_handle.ts";

/**
 * Runs `signal` for a reader that only wants news: each batch of events that is
 * not empty, or for any other signal `[value]` at first and on each change.
 * It never spins, and `return()` ends it at once.
 */
export function updates(
  signal: Signal<unknown>,
  { clock }: { clock?: Clock } = {},
): AsyncIterableIterator<readonly unknown[]> {
  return watch(new Run(boxed(nodeOf("stream a signal", signal)), clock));
}
