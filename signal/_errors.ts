/** Names a wrong argument in an error, without printing all of it. */
export function describe(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (typeof value !== "object" || value === null) return String(value);
  return Object.prototype.toString.call(value);
}

/** Returns `value` if it is a function. */
export function checkFunction<T>(act: string, name: string, value: T): T {
  if (typeof value === "function") return value;
  throw new TypeError(
    `Cannot ${act}: ${name} must be a function, received ${describe(value)}`,
  );
}

/**
 * Makes `error` say which node threw it. It stays the same object where it can,
 * so that adding a label does not change what a `catch` recognises.
 */
export function blame(error: unknown, label: string | undefined): unknown {
  if (label === undefined) return error;
  const note = ` (in signal ${JSON.stringify(label)})`;
  if (!(error instanceof Error)) {
    return new Error(describe(error) + note, { cause: error });
  }
  const { message, stack } = error;
  if (String(message).includes(note)) return error;
  const rewrite = (key: string, value: unknown) =>
    Reflect.defineProperty(error, key, {
      value,
      writable: true,
      configurable: true,
    });
  if (!rewrite("message", message + note)) {
    return new Error(message + note, { cause: error });
  }
  if (typeof stack === "string") {
    const heading = message ? `: ${message}` : error.name;
    rewrite("stack", stack.replace(heading, () => heading + note));
  }
  return error;
}
