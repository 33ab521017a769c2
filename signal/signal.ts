/** What every source and operator accepts. */
export interface LabelOptions {
  /**
   * A name for the node. {@linkcode toMermaid} shows it, and it is added to the
   * message of an error that the node throws.
   *
   * @default {undefined}
   */
  label?: string;
}

/** What the sources and operators that hold a value accept. */
export interface SignalOptions<T> extends LabelOptions {
  /**
   * Whether a new value is no change. If so, the signal keeps the old one.
   *
   * @default {Object.is}
   */
  equals?: (previous: T, next: T) => boolean;
}

/** The types of the values of a list of signals. */
export type SignalValues<S extends readonly Signal<unknown>[]> = {
  -readonly [K in keyof S]: S[K] extends Signal<infer T> ? T : never;
};

/**
 * A value that changes over time. It is only a description: each `for await`
 * over it starts a run with its own state, and gets one value a tick.
 *
 * @example Usage
 * ```ts
 * import { constant } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const count = constant(1).foldp(0, (sum, n) => sum + n);
 * const seen = [];
 * for await (const text of count.lift((n) => `#${n}`)) {
 *   if (seen.push(text) === 3) break;
 * }
 * assertEquals(seen, ["#1", "#2", "#3"]);
 * ```
 */
export interface Signal<T> extends AsyncIterable<T> {
  /** `"Events"` for {@linkcode Events}, and otherwise `"Signal"`. */
  readonly [Symbol.toStringTag]: string;
  /** Short for `lift([this], fn)`. */
  lift<R>(fn: (value: T) => R, options?: SignalOptions<R>): Signal<R>;
  /** Short for `foldp(initial, [this], fn)`. */
  foldp<R>(
    initial: R,
    fn: (state: R, value: T) => R,
    options?: SignalOptions<R>,
  ): Signal<R>;
  /** Transforms each item of a signal of arrays. */
  map<I, R>(
    this: Signal<readonly I[]>,
    fn: (item: I) => R,
    options?: LabelOptions,
  ): Signal<readonly R[]>;
  /** Keeps the items of a signal of arrays that a type guard accepts. */
  filter<I, R extends I>(
    this: Signal<readonly I[]>,
    fn: (item: I) => item is R,
    options?: LabelOptions,
  ): Signal<readonly R[]>;
  /** Keeps the items of a signal of arrays that `fn` accepts. */
  filter<I>(
    this: Signal<readonly I[]>,
    fn: (item: I) => unknown,
    options?: LabelOptions,
  ): Signal<readonly I[]>;
}

/**
 * Things that happen: a signal of this tick's batch, which is empty again on
 * the next tick, so that an item is never seen twice.
 *
 * @example Usage
 * ```ts
 * import { mailbox, take } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const numbers = mailbox<number>();
 * for (const n of [1, 2, 3]) numbers.send(n);
 * const odd = numbers.filter((n) => n % 2 === 1).map(String);
 * assertEquals(await take(odd, 2), [[], ["1", "3"]]);
 * ```
 */
export interface Events<T> extends Signal<readonly T[]> {
  /** Sets events apart from a signal that merely holds an array. */
  readonly [Symbol.toStringTag]: "Events";
  /** Transforms each event. */
  map<I, R>(
    this: Signal<readonly I[]>,
    fn: (item: I) => R,
    options?: LabelOptions,
  ): Events<R>;
  /** Turns each event into any number, as an array's `flatMap` does. */
  flatMap<I, R>(
    this: Signal<readonly I[]>,
    fn: (item: I) => R | readonly R[],
    options?: LabelOptions,
  ): Events<R>;
  /** Keeps the events that a type guard accepts. */
  filter<I, R extends I>(
    this: Signal<readonly I[]>,
    fn: (item: I) => item is R,
    options?: LabelOptions,
  ): Events<R>;
  /** Keeps the events that `fn` accepts. */
  filter<I>(
    this: Signal<readonly I[]>,
    fn: (item: I) => unknown,
    options?: LabelOptions,
  ): Events<I>;
}
