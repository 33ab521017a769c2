// What an error in a request means, and what is said of it if the app says nothing.
import { describeConnection } from "../../internal/address.ts";
import { describeError, printable } from "../../internal/log.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { ClientState } from "./_client_state.ts";

/** Whether an error says only that the client has gone, which is no fault of the handler's. */
export function isDeparture(connection: Connection, error: unknown): boolean {
  return !connection.canSend() && error instanceof Error &&
    (error === connection.error || error instanceof ProtocolError ||
      error.name === "AbortError");
}

export function closeReasonOf(error: unknown): "protocol" | "error" {
  return error instanceof ProtocolError ? "protocol" : "error";
}

/** A codec has no word for an error, so there the client is told by a close. */
export function defaultReply(
  client: ClientState,
  line: string,
  error: unknown,
): string | undefined {
  const { connection, settings } = client;
  if (error instanceof ProtocolError) {
    return settings.codec ? undefined : `ERROR ${printable(error.message)}`;
  }
  // The verb alone, since the rest may be a password.
  const [verb] = /\S{0,32}/.exec(line.trimStart())!;
  const source = [describeConnection(connection), printable(verb)].filter(
    Boolean,
  ).join(" ");
  settings.logger.error(`${source}: ${describeError(error)}`);
  if (!settings.codec) return "ERROR internal error";
  client.close("error", error);
}
