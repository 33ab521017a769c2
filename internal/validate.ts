function show(value: unknown): string {
  return typeof value === "string" ? JSON.stringify(value) : String(value);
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
      show(value)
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
      show(value)
    }`,
  );
}

/** Refuses what is no function. */
export function checkFunction(act: string, name: string, value: unknown): void {
  if (typeof value === "function") return;
  throw new TypeError(
    `Cannot ${act}: ${name} must be a function, received ${show(value)}`,
  );
}
