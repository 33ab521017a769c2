import { EMPTY } from "../internal/batch_queue.ts";
import { checkFunction, describe } from "../internal/validate.ts";
import { everyTick } from "./iteration/_driver.ts";
import { foldNode, liftNode } from "./_lift_and_fold.ts";
import { type Callback, common, type Node } from "./engine/_node.ts";
import { Run } from "./engine/_run.ts";
import type { Events, LabelOptions, Signal, SignalOptions } from "./signal.ts";

/** The object behind the `Signal` and `Events` interfaces, which type it. */
class Handle {
  readonly #node: Node;

  constructor(node: Node) {
    this.#node = node;
  }

  static nodeOf(value: unknown): Node | undefined {
    const isObject = typeof value === "object" && value !== null;
    return isObject && #node in value ? value.#node : undefined;
  }

  get [Symbol.toStringTag](): string {
    return this.#node.events ? "Events" : "Signal";
  }

  [Symbol.asyncIterator](): AsyncIterator<unknown> {
    return everyTick(new Run(this.#node));
  }

  lift(fn: Callback, options?: SignalOptions<unknown>): Handle {
    return new Handle(liftNode([this.#node], fn, options));
  }

  foldp(
    initial: unknown,
    fn: Callback,
    options?: SignalOptions<unknown>,
  ): Handle {
    return new Handle(foldNode(initial, [this.#node], fn, options));
  }

  map(fn: Callback, options?: LabelOptions): Handle {
    checkFunction("map", "fn", fn);
    return this.#items("map", (all) => all.map((item) => fn(item)), options);
  }

  flatMap(fn: Callback, options?: LabelOptions): Handle {
    checkFunction("flatMap", "fn", fn);
    const spread = (all: unknown[]) => all.flatMap((item) => fn(item));
    return this.#items("flatMap", spread, options);
  }

  filter(fn: Callback, options?: LabelOptions): Handle {
    checkFunction("filter", "fn", fn);
    const keep = (all: unknown[]) => all.filter((item) => fn(item));
    return this.#items("filter", keep, options);
  }

  #items(
    kind: string,
    transform: (items: unknown[]) => unknown[],
    options?: LabelOptions,
  ): Handle {
    return new Handle({
      kind,
      label: common(kind, options).label,
      inputs: [this.#node],
      events: this.#node.events,
      fn(items) {
        if (items === EMPTY) return EMPTY;
        if (!Array.isArray(items)) {
          throw new TypeError(
            `Cannot ${kind}: the signal must hold an array, received ${
              describe(items)
            }`,
          );
        }
        const result = transform(items);
        return result.length > 0 ? result : EMPTY;
      },
    });
  }
}

/**
 * Whether `value` is a signal, events included. Other async iterables are not.
 *
 * @example Usage
 * ```ts
 * import { isSignal, mailbox, variable } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const sources = [variable(1), mailbox(), ReadableStream.from([1])];
 * assertEquals(sources.map(isSignal), [true, true, false]);
 * ```
 */
export function isSignal(value: unknown): value is Signal<unknown> {
  return Handle.nodeOf(value) !== undefined;
}

/** Makes the public face of `node`. */
export function signalOf<T>(node: Node): Signal<T> {
  return new Handle(node) as unknown as Signal<T>;
}

/** Makes the public face of a node that carries events. */
export function eventsOf<T>(node: Omit<Node, "events">): Events<T> {
  // In place, since a spread takes longer than all the rest of making a node.
  (node as { events?: boolean }).events = true;
  return new Handle(node as Node) as unknown as Events<T>;
}

/** Returns the node behind an argument that must be a signal. */
export function nodeOf(act: string, signal: unknown): Node {
  const node = Handle.nodeOf(signal);
  if (node) return node;
  throw new TypeError(
    `Cannot ${act}: expected a signal, received ${describe(signal)}`,
  );
}

/** Returns the node behind an argument that must be events. */
export function eventsNodeOf(act: string, events: unknown): Node {
  const node = Handle.nodeOf(events);
  if (node && node.events !== false) return node;
  const received = node
    ? "a signal that keeps its value (changes() makes events of one)"
    : describe(events);
  throw new TypeError(`Cannot ${act}: expected events, received ${received}`);
}

/** Returns the nodes behind an argument that must be an array of signals. */
export function nodesOf(act: string, signals: unknown, each = nodeOf): Node[] {
  // Spread, so that a hole is refused. `Array.from` is slow and leaves spare room.
  if (Array.isArray(signals)) return [...signals].map((s) => each(act, s));
  throw new TypeError(
    `Cannot ${act}: expected an array of signals, received ${
      describe(signals)
    }`,
  );
}
