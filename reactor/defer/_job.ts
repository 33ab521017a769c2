import { checkDuration } from "../../internal/validate.ts";
import type { Code, Request, Thrown } from "./_thread_main.ts";
import type { DeferOptions } from "./options.ts";

export type Operation =
  | ((...args: never[]) => unknown)
  | { module: string | URL; name?: string };

/** Checks one piece of work, and puts it in the form that a thread takes. */
export function toRequest(
  operation: Operation,
  { args = [], timeout = Infinity, transferResult = false }: DeferOptions,
): Request {
  checkDuration("defer", "timeout", timeout);
  if (!Array.isArray(args)) {
    throw new TypeError(
      `Cannot defer: args must be an array, received ${Deno.inspect(args)}`,
    );
  }
  return { code: toCode(operation), args, timeout, transferResult };
}

function toCode(operation: Operation): Code {
  if (typeof operation === "function") {
    const source = Function.prototype.toString.call(operation);
    if (!/\{\s*\[native code\]\s*\}$/.test(source)) return { source };
    throw new TypeError(
      "Cannot defer: expected a function with source text, received a bound or built-in one",
    );
  }
  const module = operation?.module;
  // A thread has no way to know what a relative path is relative to.
  if (module === undefined || !URL.canParse(module)) {
    throw new TypeError(
      `Cannot defer: expected a function, or a module's full URL as import.meta.resolve() gives it, received ${
        Deno.inspect(operation)
      }`,
    );
  }
  return { module: String(module), name: operation.name ?? "default" };
}

/** Gives a thread's error back its name, its properties and Deno's class. */
export function revive({ error, properties }: Thrown): unknown {
  if (!properties) return error;
  const name = String(properties.name);
  if (Object.hasOwn(Deno.errors, name)) {
    Object.setPrototypeOf(error, Reflect.get(Deno.errors, name).prototype);
  }
  for (const [key, value] of Object.entries(properties)) {
    if (Reflect.get(error as Error, key) === value) continue;
    Object.defineProperty(error, key, {
      value,
      configurable: true,
      writable: true,
      enumerable: key !== "name" && key !== "stack",
    });
  }
  return error;
}
