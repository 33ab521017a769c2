/** Says in a system error what was tried. It keeps its class and its code. */
export function explain(error: unknown, act: string): unknown {
  if (!(error instanceof Error)) return error;
  const { message, stack } = error;
  const value = `Cannot ${act}: ${message}`;
  Object.defineProperty(error, "message", { value, writable: true });
  error.stack = stack?.replace(message, () => value);
  return error;
}

/** Refuses what cannot be sent. */
export function checkData(data: string | Uint8Array): void {
  if (typeof data === "string" || data instanceof Uint8Array) return;
  throw new TypeError(
    `Cannot send: expected a string or a Uint8Array, received ${
      Deno.inspect(data, { depth: 0 })
    }`,
  );
}

/** The message of an error, or whatever else was thrown as text. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message;
  return typeof error === "string" ? error : Deno.inspect(error);
}
