import { common, type Operator } from "../engine/_node.ts";
import type { Port } from "../engine/_port.ts";
import { signalOf } from "../_handle.ts";
import type { Signal, SignalOptions } from "../signal.ts";

/** A signal that is set from outside the graph. See {@linkcode variable}. */
export interface Variable<T> extends Signal<T> {
  /** Sets the value, and causes a tick in every run. It needs no `this`. */
  readonly set: (value: T) => void;
}

interface Slot {
  value: unknown;
  /**
   * The runs that have seen the value. A `set` empties the list, so that a run
   * which was dropped without being ended is not kept alive.
   */
  readonly readers: Reader[];
}

class Reader implements Operator {
  readonly #slot: Slot;
  readonly #port: Port;
  /** Its place among the slot's readers, or -1. */
  #index = -1;

  constructor(slot: Slot, port: Port) {
    this.#slot = slot;
    this.#port = port;
    port.set("source");
    port.set("live");
  }

  wake(): void {
    this.#index = -1;
    this.#port.wake();
  }

  step(): unknown {
    if (this.#index < 0) this.#index = this.#slot.readers.push(this) - 1;
    return this.#slot.value;
  }

  close(): void {
    if (this.#index < 0) return;
    const last = this.#slot.readers.pop()!;
    if (last !== this) this.#slot.readers[last.#index = this.#index] = last;
  }
}

/**
 * A signal that holds the last value given to its `set`. A tick sees only the
 * latest; use {@linkcode mailbox} where every value counts.
 *
 * @example Usage
 * ```ts
 * import { stepper, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const width = variable(2);
 * using area = stepper(width.lift((n) => n * n));
 * assertEquals(area.step(), 4);
 * width.set(3);
 * assertEquals(area.step(), 9);
 * ```
 */
export function variable<T>(
  initial: T,
  options?: SignalOptions<T>,
): Variable<T> {
  const readers: Reader[] = [];
  const slot: Slot = { value: initial, readers };
  const signal = signalOf<T>({
    kind: "variable",
    ...common("create a variable", options),
    inputs: [],
    events: false,
    open: (port) => new Reader(slot, port),
  });
  return Object.assign(signal, {
    set(value: T): void {
      slot.value = value;
      while (readers.length > 0) readers.pop()!.wake();
    },
  });
}
