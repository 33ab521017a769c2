import { describe } from "../../internal/validate.ts";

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
