// The nodes that more than one function or method makes.
import { same } from "../engine/_cell.ts";
import { checkFunction } from "../engine/_errors.ts";
import {
  type Callback,
  common,
  type Node,
  type Operator,
} from "../engine/_node.ts";
import type { Port } from "../engine/_port.ts";
import type { SignalOptions } from "../signal.ts";

export function liftNode<T>(
  inputs: readonly Node[],
  fn: Callback,
  options?: SignalOptions<T>,
): Node {
  checkFunction("lift", "fn", fn);
  const { label, equals } = common("lift", options);
  return { kind: "lift", label, equals, inputs, events: false, fn };
}

class Fold implements Operator {
  readonly #port: Port;
  readonly #fn: Callback;
  #state: unknown;
  /** The initial state is no result, so the first step is never the last. */
  #stepped = false;

  constructor(port: Port, initial: unknown, fn: Callback) {
    this.#port = port;
    this.#state = initial;
    this.#fn = fn;
  }

  step(): unknown {
    const { inputs, a, b, equals } = this.#port.cell;
    const fn = this.#fn;
    const before = this.#state;
    // The usual numbers of inputs are spelled out, to save an array a step.
    const after = inputs.length === 1
      ? fn(before, a.value)
      : inputs.length === 2
      ? fn(before, a.value, b.value)
      : fn(before, ...inputs.map(({ value }) => value));
    const rests = this.#stepped &&
      (equals ? equals(before, after) : same(before, after));
    if (!rests) this.#port.again();
    this.#stepped = true;
    return this.#state = after;
  }
}

export function foldNode<T>(
  initial: T,
  inputs: readonly Node[],
  fn: Callback,
  options?: SignalOptions<T>,
): Node {
  checkFunction("fold", "fn", fn);
  return {
    kind: "foldp",
    ...common("fold", options),
    inputs,
    events: false,
    open: (port) => new Fold(port, initial, fn),
  };
}

export function scanNode<T, I>(
  kind: string,
  initial: T,
  source: Node,
  fn: (state: T, item: I) => T,
  options?: SignalOptions<T>,
): Node {
  return {
    kind,
    ...common(kind, options),
    inputs: [source],
    events: false,
    open(port) {
      let state = initial;
      return {
        step() {
          const batch = port.input as readonly I[];
          if (batch.length === 0) return port.keep(state);
          for (const item of batch) state = fn(state, item);
          return state;
        },
      };
    },
  };
}
