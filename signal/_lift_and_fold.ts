// The nodes that more than one function or method makes.
import { checkFunction } from "../internal/validate.ts";
import { type Callback, common, type Node } from "./engine/_node.ts";
import type { Operator, Port } from "./engine/_port.ts";
import type { SignalOptions } from "./signal.ts";

export function liftNode<T>(
  inputs: readonly Node[],
  fn: Callback,
  options?: SignalOptions<T>,
): Node {
  checkFunction("lift", "fn", fn);
  const { label, equals } = common("lift", options);
  return { kind: "lift", label, equals, inputs, events: false, fn };
}

/** A fold whose state goes on while `equals` keeps the signal's value back. */
function openFold(port: Port, state: unknown, fn: Callback): Operator {
  const { inputs } = port.cell;
  const equals = port.cell.equals!;
  let stepped = false;
  return {
    step() {
      const before = state;
      state = fn(before, ...inputs.map(({ value }) => value));
      if (!stepped || !equals(before, state)) port.again();
      stepped = true;
      return state;
    },
  };
}

export function foldNode<T>(
  initial: T,
  inputs: readonly Node[],
  fn: Callback,
  options?: SignalOptions<T>,
): Node {
  checkFunction("fold", "fn", fn);
  const { label, equals } = common("fold", options);
  const kind = "foldp";
  // Without `equals` the state is the value, so the sweep needs no operator.
  if (equals === undefined) {
    return { kind, label, inputs, events: false, fn, folds: { initial } };
  }
  const open = (port: Port) => openFold(port, initial, fn);
  return { kind, label, equals, inputs, events: false, open };
}

export function scanNode<T, I>(
  kind: string,
  initial: T,
  source: Node,
  fn: (state: T, item: I) => T,
  options?: SignalOptions<T>,
): Node {
  const { label, equals } = common(kind, options);
  return {
    kind,
    label,
    equals,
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
