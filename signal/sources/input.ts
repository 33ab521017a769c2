import { checkDuration, checkFunction } from "../../internal/validate.ts";
import { signalOf } from "../_handle.ts";
import { common } from "../engine/_node.ts";
import type { Signal, SignalOptions } from "../signal.ts";
import { metronome } from "../time/_metronome.ts";

/** Options for {@linkcode input}. */
export interface InputOptions<T> extends SignalOptions<T> {
  /**
   * How often the input causes a tick, in milliseconds. With 0 the graph ticks
   * on every pull. With `Infinity` the input is only read when something else
   * causes a tick.
   *
   * @default {0}
   */
  every?: number;
}

/**
 * A signal whose value comes from calling `read`, once on every tick.
 *
 * @example Usage
 * ```ts
 * import { input, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * let count = 0;
 * assertEquals(await take(input(() => count++), 3), [0, 1, 2]);
 * ```
 */
export function input<T>(
  read: () => T,
  options: InputOptions<T> = {},
): Signal<T> {
  const act = "create an input";
  const { every = 0 } = options;
  checkFunction(act, "read", read);
  checkDuration(act, "every", every);
  return signalOf({
    kind: "input",
    ...common(act, options),
    inputs: [],
    events: false,
    passive: true,
    open(port) {
      port.set("polled", every === 0);
      const timed = every > 0 && every < Infinity;
      const takeBeat = timed ? metronome(port, every) : undefined;
      return {
        step() {
          takeBeat?.();
          port.again();
          return read();
        },
      };
    },
  });
}
