import { Connection, internals } from "./connection.ts";
import type { Handler, Hooks } from "./handler.ts";
import { LineConnection } from "./line_connection.ts";

const HOOKS = [
  "postInit",
  "connectionCompleted",
  "sslHandshakeCompleted",
  "receiveData",
  "receiveLine",
  "receiveBinaryData",
  "receiveEnd",
  "unbind",
] as const satisfies (keyof Hooks)[];

/** Refuses what is no handler, a misspelt hook for one, before anything is opened for it. */
export function checkHandler(handler: unknown): void {
  if (handler === undefined || isSubclass(handler)) return;
  // Only a class has a `prototype` that cannot be replaced.
  const isFactory = typeof handler === "function" &&
    Object.getOwnPropertyDescriptor(handler, "prototype")?.writable !== false;
  if (!isFactory) checkHooks(handler);
}

function isSubclass(handler: unknown): handler is new () => Connection {
  return handler === Connection ||
    typeof handler === "function" && handler.prototype instanceof Connection;
}

/** Only own properties are mixed in, so an instance of a class would lose its hooks. */
function checkHooks(hooks: unknown): void {
  if (typeof hooks === "object" && hooks !== null) {
    const keys = Object.keys(hooks);
    const prototype = Object.getPrototypeOf(hooks);
    if (
      (prototype === Object.prototype || prototype === null) &&
      (keys.length === 0 || HOOKS.some((name) => keys.includes(name)))
    ) return;
  }
  throw new TypeError(
    `Cannot handle a connection: expected a Connection subclass, a factory or a plain object with one of ${
      HOOKS.join(", ")
    }, received ${Deno.inspect(hooks, { depth: 0 })}`,
  );
}

/** Makes the object that a handler describes. */
export function instantiate<C extends Connection>(
  handler: Handler<C> | undefined,
): C {
  checkHandler(handler);
  if (typeof handler !== "function") return mixIn(handler ?? {}) as C;
  if (isSubclass(handler)) return new handler() as C;
  const made = (handler as () => C | Hooks)();
  if (!(made instanceof Connection)) {
    checkHooks(made);
    return mixIn(made) as C;
  }
  // Or one client's answers would go to another.
  if (!internals.socket(made)) return made;
  throw new TypeError(
    "Cannot handle a connection: expected a new Connection from the factory, received one that has been used",
  );
}

function mixIn(hooks: Hooks): Connection {
  return Object.assign(
    hooks.receiveLine ? new LineConnection() : new Connection(),
    hooks,
  );
}
