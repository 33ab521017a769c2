import { chunks } from "../link/_input_buffer.ts";
import type { Receiver } from "../link/_intake.ts";
import type { Link } from "../link/_link.ts";
import { Binding } from "./_binding.ts";
import { bindings, Connection } from "./connection.ts";
import type { Handler, Hooks } from "./handler.ts";
import { LineConnection, lineReceivers } from "./line_connection.ts";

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
  if (handler === undefined || typeof handler === "function") return;
  const isHooks = typeof handler === "object" && handler !== null &&
    !(handler instanceof Connection) &&
    (HOOKS.some((name) => name in handler) ||
      Object.keys(handler).length === 0);
  if (isHooks) return;
  throw new TypeError(
    `Cannot handle a connection: expected a Connection subclass, a factory or an object with one of ${
      HOOKS.join(", ")
    }, received ${Deno.inspect(handler, { depth: 0 })}`,
  );
}

/** Makes the object that a handler describes. */
export function instantiate<C extends Connection>(
  handler: Handler<C> | undefined,
): C {
  checkHandler(handler);
  if (typeof handler !== "function") return mixIn(handler ?? {}) as C;
  if (
    handler === Connection as unknown || handler.prototype instanceof Connection
  ) {
    return new (handler as new () => C)();
  }
  const made = (handler as () => C | Hooks)();
  if (made instanceof Connection) return made;
  checkHandler(typeof made === "object" ? made : null);
  return mixIn(made) as C;
}

function mixIn(hooks: Hooks): Connection {
  return Object.assign(
    hooks.receiveLine ? new LineConnection() : new Connection(),
    hooks,
  );
}

function receiverOf(connection: Connection): Receiver | undefined {
  if (connection instanceof LineConnection) {
    return lineReceivers.get(connection);
  }
  if (connection.receiveData === Connection.prototype.receiveData) {
    return undefined;
  }
  return {
    framer: chunks,
    receive: (data: Uint8Array) => connection.receiveData(data),
  };
}

/** Gives a connection its link. No hook runs until {@linkcode begin}. */
export function bind(connection: Connection, link: Link): Binding {
  const binding = new Binding(connection, link, receiverOf(connection));
  bindings.set(connection, binding);
  return binding;
}

/** Calls `postInit`, and then lets input in. */
export function begin(connection: Connection, link: Link): void {
  link.intake.first(() => connection.postInit());
}
