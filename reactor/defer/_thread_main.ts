import type { MessagePort } from "node:worker_threads";

/** A function's source, or an export of a module. */
export type Code = { source: string } | { module: string; name: string };

export interface Request {
  code: Code;
  args: unknown[];
  timeout: number;
  transferResult: boolean;
}

/** What was thrown, and for an error, the parts that cloning would lose. */
export interface Thrown {
  error: unknown;
  properties?: Record<string, unknown>;
}

export type Reply =
  | { type: "ready" }
  | { type: "free" }
  | { type: "timeout" }
  | { type: "value"; value: unknown }
  | { type: "error"; thrown: Thrown }
  | { type: "died"; thrown: Thrown };

/**
 * The whole program of a thread. It is started from its source text, so that it
 * needs no file and no permission, and must use nothing from outside itself.
 */
export function threadMain(
  port: MessagePort,
  vm: typeof import("node:vm"),
): void {
  type Operation = (...args: unknown[]) => unknown;
  const reply = (message: Reply, transfer: ArrayBuffer[] = []) =>
    port.postMessage(message, transfer);
  const SELF_CONTAINED =
    "A deferred function runs on another thread and cannot use a variable from outside itself. Pass it in args, or defer an export of a module";

  // Or a function that uses an outer `name` would quietly get the thread's.
  Reflect.deleteProperty(globalThis, "name");

  function compile(source: string): Operation {
    // A bundler that keeps names wraps inner functions in `__name`.
    const evaluate = (expression: string) =>
      new Function(
        "__name",
        `"use strict"; return ${expression}\n//# sourceURL=deferred`,
      )(
        (value: unknown) => value,
      );
    try {
      return evaluate(`(${source}\n)`);
    } catch (cause) {
      try {
        return Object.values<Operation>(evaluate(`{${source}\n}`))[0];
      } catch {
        throw new TypeError(
          `Cannot defer the function: ${
            (cause as Error).message
          }. ${SELF_CONTAINED}`,
        );
      }
    }
  }

  async function load(module: string, name: string): Promise<Operation> {
    const operation = (await import(module))[name];
    if (typeof operation === "function") return operation;
    throw new TypeError(
      `Cannot defer "${name}" of ${module}: expected an exported function, received ${typeof operation}`,
    );
  }

  /** Only this timeout stops a synchronous loop; `terminate()` does not. */
  function callWithin(timeout: number, call: () => unknown) {
    let outcome: { value: unknown } | undefined;
    Reflect.set(globalThis, Symbol.for("tickwire.call"), () => {
      try {
        outcome = { value: call() };
      } catch (error) {
        outcome = { value: Promise.reject(error) };
      }
    });
    try {
      vm.runInThisContext('globalThis[Symbol.for("tickwire.call")]()', {
        timeout: Math.max(Math.ceil(timeout), 1),
      });
    } catch { /* Timed out, which leaves no outcome. */ }
    Reflect.deleteProperty(globalThis, Symbol.for("tickwire.call"));
    return outcome;
  }

  function buffersOf(value: unknown): ArrayBuffer[] {
    const whole = typeof value !== "object" || value === null ||
      value instanceof ArrayBuffer || ArrayBuffer.isView(value);
    const buffers = (whole ? [value] : Object.values(value))
      .map((part) => ArrayBuffer.isView(part) ? part.buffer : part)
      .filter((part) => part instanceof ArrayBuffer);
    return [...new Set(buffers)];
  }

  function cloneable(value: unknown): boolean {
    try {
      structuredClone(value);
      return true;
    } catch {
      return false;
    }
  }

  function describe(error: unknown, code?: Code): Thrown {
    if (!(error instanceof Error)) {
      return { error: cloneable(error) ? error : Deno.inspect(error) };
    }
    if (
      code && "source" in code && error instanceof ReferenceError &&
      error.message.endsWith(" is not defined")
    ) {
      const message = `${error.message}. ${SELF_CONTAINED}`;
      error.stack = error.stack?.replace(error.message, () => message);
      error.message = message;
    }
    const { name, stack } = error;
    const { errors } = error as AggregateError;
    return {
      error: cloneable(error) ? error : new Error(error.message),
      properties: Object.fromEntries(
        Object.entries({ ...error, name, stack, ...errors && { errors } })
          .filter(([, value]) => cloneable(value)),
      ),
    };
  }

  async function run({ code, args, timeout, transferResult }: Request) {
    try {
      const operation = "source" in code
        ? compile(code.source)
        : await load(code.module, code.name);
      const outcome = timeout < 2 ** 31
        ? callWithin(timeout, () => operation(...args))
        : { value: operation(...args) };
      if (!outcome) return reply({ type: "timeout" });
      const value = await outcome.value;
      try {
        reply({ type: "value", value }, transferResult ? buffersOf(value) : []);
      } catch (cause) {
        throw new TypeError(
          `Cannot return the result of deferred work: ${
            (cause as Error).message
          }`,
        );
      }
    } catch (error) {
      reply({ type: "error", thrown: describe(error, code) });
    }
  }

  // Left alone, the runtime would print these, and pass them on with no stack.
  for (const event of ["uncaughtException", "unhandledRejection"]) {
    process.on(
      event,
      (error) => reply({ type: "died", thrown: describe(error) }),
    );
  }
  port.on("message", (request: Request | "ping") => {
    if (request === "ping") reply({ type: "free" });
    else run(request);
  });
  reply({ type: "ready" });
}
