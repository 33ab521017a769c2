import { printable } from "../../internal/log.ts";

/** Why a statement failed, on one line. */
export class PostgresError extends Error {
  override readonly name = "PostgresError";
  /** The SQLSTATE, if the server spoke. */
  readonly code: string | undefined;
  /** If false, the server never saw the statement. */
  readonly sent: boolean;

  constructor(
    message: string,
    { code, sent }: { code?: string; sent: boolean },
  ) {
    super(printable(message.split("\n").map((line) => line.trim()).join(" ")));
    this.code = code;
    this.sent = sent;
  }
}
