import { checkFunction } from "../../internal/validate.ts";
import type { Operator, Port } from "./_port.ts";

export type Callback = (...values: unknown[]) => unknown;
export type Equals = (previous: unknown, next: unknown) => boolean;

/** The description behind a signal. It never points to what depends on it. */
export interface Node {
  /** The name of the function that made it. */
  readonly kind: string;
  readonly label?: string;
  readonly inputs: readonly Node[];
  /** Whether it carries events. Left open, it does if its last input does. */
  readonly events: boolean | undefined;
  readonly equals?: Equals;
  /** A node has either a pure function of its inputs, */
  readonly fn?: Callback;
  /** or an operator for each run. */
  readonly open?: (port: Port) => Operator;
  /** `fn` takes its own last result first, and a change steps it once more. */
  readonly folds?: { readonly initial: unknown };
  /** Its value is a node, which becomes a further input of its dependent. */
  readonly selects?: boolean;
  /** It is stepped on every tick, which is no reason to take one. */
  readonly passive?: boolean;
  /** A part of another operator, which a diagram leaves out. */
  readonly hidden?: boolean;
  /** For a diagram: the node whose separate run this one follows. */
  readonly shares?: Node;
  /** For feedback: the node that reads `[target, this]` late in each tick. */
  latch?: Node;
}

/** Checks the options that all nodes take, and picks them out. */
export function common<T>(
  act: string,
  { label, equals }: { label?: string; equals?: (a: T, b: T) => boolean } = {},
): Pick<Node, "label" | "equals"> {
  if (equals !== undefined) checkFunction(act, "equals", equals);
  return { label, equals: equals as Equals | undefined };
}

const box = (value: unknown) => [value];

/**
 * A node that holds `[value]`, in a new array whenever `node` changes. It shows
 * a change by identity, whatever `equals` the node has.
 */
export function boxed(node: Node): Node {
  return {
    kind: "box",
    inputs: [node],
    events: undefined,
    hidden: true,
    fn: box,
  };
}
