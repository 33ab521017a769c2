// Reads the JSON object of a request, and checks each of its fields.
import { shown } from "../_text.ts";
import { AtError } from "../error.ts";

/** What a field may hold. `read` gives `undefined` for anything else. */
export interface Field<T> {
  readonly expected: string;
  readonly required?: true;
  read(value: unknown): T | undefined;
}

type Fields = Readonly<Record<string, Field<unknown>>>;

export type Values<F extends Fields> = {
  [K in keyof F]: F[K] extends Field<infer T>
    ? F[K] extends { required: true } ? T : T | undefined
    : never;
};

export function required<T>(field: Field<T>): Field<T> & { required: true } {
  return { ...field, required: true };
}

export const flag: Field<boolean> = {
  expected: "true or false",
  read: (value) => typeof value === "boolean" ? value : undefined,
};

export function integer(
  least: number,
  most = Number.MAX_SAFE_INTEGER,
): Field<number> {
  return {
    expected: `a whole number from ${least} to ${most}`,
    read: (value) =>
      typeof value === "number" && Number.isInteger(value) &&
        value >= least && value <= most
        ? value
        : undefined,
  };
}

export function text<T extends string = string>(
  expected: string,
  pattern = /^/,
): Field<T> {
  return {
    expected,
    read: (value) =>
      typeof value === "string" && pattern.test(value) && value.isWellFormed()
        ? value as T
        : undefined,
  };
}

export function arrayOf<T>(
  item: Field<T>,
  expected: string,
  most = Infinity,
): Field<T[]> {
  return {
    expected,
    read: (value) =>
      Array.isArray(value) && value.length <= most &&
        value.every((one) => item.read(one) !== undefined)
        ? value
        : undefined,
  };
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function invalid(problem: string): AtError {
  return new AtError("invalid", `Cannot read the request: ${problem}`);
}

function parse(json: string): Record<string, unknown> {
  try {
    const value = JSON.parse(json || "{}");
    if (isObject(value)) return value;
  } catch { /* Refused below, with whatever else is not an object. */ }
  throw invalid(`expected a JSON object, received ${shown(json)}`);
}

/** An unknown field is refused, so that a newer client's wish is never ignored. */
export function readFields<F extends Fields>(
  fields: F,
  json: string,
): Values<F> {
  const given = parse(json);
  for (const name in given) {
    if (Object.hasOwn(fields, name)) continue;
    throw new AtError(
      "unsupported",
      `Cannot read the request: this daemon knows no field ${shown(name)}`,
    );
  }
  const values: Record<string, unknown> = {};
  for (const name in fields) {
    const { expected, required, read } = fields[name];
    const value = given[name] ?? undefined;
    if (value === undefined && !required) continue;
    if ((values[name] = read(value)) !== undefined) continue;
    throw invalid(
      `expected ${name} to be ${expected}, received ${shown(value)}`,
    );
  }
  return values as Values<F>;
}
