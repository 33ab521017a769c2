/**
 * Why a request failed. Later versions may add codes.
 *
 * - `unreachable`: no daemon answers. Nothing was sent.
 * - `disconnected`: the daemon went away or fell silent before it answered.
 * - `invalid`: the request is malformed.
 * - `unsupported`: the daemon does not know the verb or a field.
 * - `not-found`: there is no such job, or it has left the history.
 * - `ended`: the job cannot be removed, killed or moved, since it has ended.
 * - `conflict`: the job cannot be moved or run again in the state that it is in.
 * - `too-large`: the script or the variables are over the limit.
 * - `busy`: too many jobs are pending, or a listener fell behind.
 * - `store`: the store cannot be read or written.
 * - `stopping`: the daemon is on its way out.
 * - `internal`: anything else. The daemon's log has the cause.
 */
export type AtErrorCode =
  | "unreachable"
  | "disconnected"
  | "invalid"
  | "unsupported"
  | "not-found"
  | "ended"
  | "conflict"
  | "too-large"
  | "busy"
  | "store"
  | "stopping"
  | "internal";

/**
 * A request that the daemon refused, or that did not reach it.
 *
 * @example Usage
 * ```ts
 * import { AtClient, AtError } from "@tickwire/tickwire/atd";
 * import { assertEquals, assertRejects } from "@std/assert";
 *
 * const client = new AtClient({ stateDir: "/nonexistent" });
 * const error = await assertRejects(() => client.get(1), AtError);
 * assertEquals(error.code, "unreachable");
 * ```
 */
export class AtError extends Error {
  /** Always `"AtError"`. */
  override name = "AtError";
  /** The cause, for programs to tell apart. */
  readonly code: AtErrorCode;

  /** Makes an error with a code and a message for people. */
  constructor(code: AtErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}
