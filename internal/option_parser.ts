/**
 * What an option's callback gets, from how the option is written:
 * `"--name VALUE"` a string, `"--name [VALUE]"` a string or `undefined`, and
 * any other `true`, or `false` for the negative form of `"--[no-]name"`.
 */
export type OptionValue<Words extends string> = string extends Words
  ? string | boolean | undefined
  : [Extract<Words, `-${string}${" " | "="}[${string}`>] extends [never]
    ? [Extract<Words, `-${string}${" " | "="}${string}`>] extends [never]
      ? boolean
    : string
  : string | undefined;

/** Defines command-line options, in the notation of Ruby's `OptionParser`. */
export interface OptionParser {
  /** Defines an option with one name, such as `"--test [TEST]"`. */
  on<A extends string>(
    name: A,
    callback: (value: OptionValue<A>) => unknown,
  ): void;
  /** Defines an option with two names, or with a name and a description. */
  on<A extends string, B extends string>(
    name: A,
    nameOrDescription: B,
    callback: (value: OptionValue<A | B>) => unknown,
  ): void;
  /** Defines an option with a short name, a long name and a description. */
  on<A extends string, B extends string>(
    short: A,
    long: B,
    description: string,
    callback: (value: OptionValue<A | B>) => unknown,
  ): void;
}
