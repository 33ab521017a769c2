import type { CloseReason } from "../close_reason.ts";
import type { Connection } from "./connection.ts";
import type { LineConnection } from "./line_connection.ts";

/**
 * The hooks of a {@linkcode Connection} as a plain object. In each, `this` is
 * the connection: a {@linkcode LineConnection} if there is a `receiveLine`.
 */
export interface Hooks {
  /** The connection exists. */
  postInit?(this: Connection): unknown;
  /** A connection that this side began has opened. */
  connectionCompleted?(this: Connection): unknown;
  /** TLS is established. */
  sslHandshakeCompleted?(this: Connection): unknown;
  /** Bytes have arrived. */
  receiveData?(this: Connection, data: Uint8Array): unknown;
  /** A line has arrived. */
  receiveLine?(this: LineConnection, line: string): unknown;
  /** The bytes that `setBinaryMode` asked for have arrived. */
  receiveBinaryData?(this: LineConnection, data: Uint8Array): unknown;
  /** The peer has finished sending. Return `true` to keep the connection open. */
  receiveEnd?(this: Connection): unknown;
  /** The connection has closed. */
  unbind?(this: Connection, reason: CloseReason): unknown;
}

/**
 * What handles a connection: a subclass of {@linkcode Connection}, a plain
 * object of hooks, or a function that makes either for each connection.
 */
export type Handler<C extends Connection = Connection> =
  | (new () => C)
  | (() => C | Hooks)
  | Hooks;
