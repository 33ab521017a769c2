import { common } from "../engine/_node.ts";
import type { Operator, Port } from "../engine/_port.ts";
import { signalOf } from "../_handle.ts";
import type { Signal, SignalOptions } from "../signal.ts";

/** A signal that is set from outside the graph. See {@linkcode variable}. */
export interface Variable<T> extends Signal<T> {
  /** Sets the value, and causes a tick in every run. It needs no `this`. */
  readonly set: (value: T) => void;
}

interface Slot {
  value: unknown;
  /** The runs to wake, linked so that one leaves in constant time. */
  first: Reader | undefined;
}

class Reader implements Operator {
  readonly #slot: Slot;
  readonly #port: Port;
  #listed = false;
  #woken = false;
  #before: Reader | undefined;
  #after: Reader | undefined;

  constructor(slot: Slot, port: Port) {
    this.#slot = slot;
    this.#port = port;
    port.set("source");
    port.set("live");
  }

  /**
   * Wakes the run, and returns the next reader. One that has yet to answer the
   * last call leaves the list until it does, so that a run which was dropped
   * without being ended is not kept alive.
   */
  wake(): Reader | undefined {
    const after = this.#after;
    if (this.#woken) this.close();
    else {
      this.#woken = true;
      this.#port.wake();
    }
    return after;
  }

  step(): unknown {
    this.#woken = false;
    if (!this.#listed) this.#join();
    return this.#slot.value;
  }

  close(): void {
    if (!this.#listed) return;
    const before = this.#before;
    const after = this.#after;
    if (before === undefined) this.#slot.first = after;
    else before.#after = after;
    if (after !== undefined) after.#before = before;
    this.#before = this.#after = undefined;
    this.#listed = false;
  }

  #join(): void {
    const slot = this.#slot;
    this.#listed = true;
    this.#after = slot.first;
    if (slot.first !== undefined) slot.first.#before = this;
    slot.first = this;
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
  const slot: Slot = { value: initial, first: undefined };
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
      let reader = slot.first;
      while (reader !== undefined) reader = reader.wake();
    },
  });
}
