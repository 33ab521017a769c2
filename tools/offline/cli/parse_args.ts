// The part of @std/cli's parseArgs that Tickwire calls, over node:util: long
// flags of the form `--name` and `--name=value`, and positional arguments.
import { parseArgs as parseNodeArgs } from "node:util";

export interface ParseOptions {
  boolean?: readonly string[];
  string?: readonly string[];
  collect?: readonly string[];
}

export interface Args {
  _: (string | number)[];
  [name: string]: unknown;
}

export function parseArgs(
  args: readonly string[],
  options: ParseOptions = {},
): Args {
  const { boolean = [], string = [], collect = [], ...others } = options;
  const [other] = Object.keys(others);
  if (other !== undefined) {
    throw new TypeError(`The offline parseArgs has no option "${other}"`);
  }
  if (!string.includes("_")) {
    throw new TypeError('The offline parseArgs needs "_" among the strings');
  }
  const declare = (names: readonly string[], type: "boolean" | "string") =>
    names.map((name) =>
      [name, { type, multiple: collect.includes(name) }] as const
    );
  const { values, positionals } = parseNodeArgs({
    args: [...args],
    options: Object.fromEntries([
      ...declare(boolean, "boolean"),
      ...declare(string, "string"),
    ]),
    allowPositionals: true,
  });
  return {
    ...Object.fromEntries(boolean.map((name) => [name, false])),
    ...Object.fromEntries(collect.map((name) => [name, []])),
    ...values,
    _: positionals,
  };
}
