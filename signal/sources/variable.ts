import { common } from "../engine/_node.ts";
import type { Host, Operator, Port, PortCell } from "../engine/_port.ts";
import { signalOf } from "../_handle.ts";
import type { Signal, SignalOptions } from "../signal.ts";

/** A signal that is set from outside the graph. See {@linkcode variable}. */
export interface Variable<T> extends Signal<T> {
  /**
   * The value that was last set, for code outside the graph. A `lift` that
   * calls it does not come to depend on the variable. It needs no `this`.
   */
  readonly get: () => T;
  /** Sets the value, and causes a tick in every run. It needs no `this`. */
  readonly set: (value: T) => void;
}

interface Slot {
  value: unknown;
  /** The runs to wake, linked so that one leaves in constant time. */
  first: Reader | undefined;
  /** Those of a sole reader, which saves a `set` going through it and its port. */
  run: Host | undefined;
  cell: PortCell | undefined;
}

class Reader implements Operator {
  readonly #slot: Slot;
  readonly #port: Port;
  #listed = false;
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
    if (!this.#port.wake()) this.close();
    return after;
  }

  /** Only a reader that is off the list is stepped. */
  step(): unknown {
    this.#join();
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
    this.#port.cell.mirror = this.#slot.run = this.#slot.cell = undefined;
  }

  #join(): void {
    const slot = this.#slot;
    this.#listed = true;
    const { run, cell } = this.#port;
    cell.mirror = slot;
    slot.run = slot.first === undefined ? run : undefined;
    slot.cell = slot.first === undefined ? cell : undefined;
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
 * width.set(width.get() + 1);
 * assertEquals(area.step(), 9);
 * ```
 */
export function variable<T>(
  initial: T,
  options?: SignalOptions<T>,
): Variable<T> {
  const slot: Slot = {
    value: initial,
    first: undefined,
    run: undefined,
    cell: undefined,
  };
  const { label, equals } = common("create a variable", options);
  const signal = signalOf<T>({
    kind: "variable",
    label,
    equals,
    inputs: [],
    events: false,
    open: (port) => new Reader(slot, port),
  });
  return Object.assign(signal, {
    get: () => slot.value as T,
    set(value: T): void {
      slot.value = value;
      if (slot.run?.defer(slot.cell!)) return slot.run.wake();
      let reader = slot.first;
      while (reader !== undefined) reader = reader.wake();
    },
  });
}
