/** Names a wrong argument in an error, without printing all of it. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Object.prototype.toString.call(value);
}

/** Returns `value` if it is a duration: zero or more, `Infinity` included. */
export function checkDuration(
  act: string,
  name: string,
  value: number,
): number {
  if (typeof value === "number" && value >= 0) return value;
  throw new RangeError(
    `Cannot ${act}: ${name} must be zero or more milliseconds, received ${
      describe(value)
    }`,
  );
}

/** Checks a timeout, and turns "zero is no limit" into `Infinity`. */
export function checkTimeout(act: string, name: string, value: number): number {
  return checkDuration(act, name, value) || Infinity;
}

/** Returns `value` if it is a whole number of at least `least`, or `Infinity`. */
export function checkCount(
  act: string,
  name: string,
  value: number,
  least = 1,
): number {
  if ((Number.isInteger(value) || value === Infinity) && value >= least) {
    return value;
  }
  throw new RangeError(
    `Cannot ${act}: ${name} must be a whole number of at least ${least}, received ${
      describe(value)
    }`,
  );
}

/** Returns `value` if it is a function. */
export function checkFunction<T>(act: string, name: string, value: T): T {
  if (typeof value === "function") return value;
  throw new TypeError(
    `Cannot ${act}: ${name} must be a function, received ${describe(value)}`,
  );
}
