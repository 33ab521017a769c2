import { messageOf } from "../../internal/errors.ts";
import { RequestError } from "./request_error.ts";

/** One message, from the call until its reply has been read. */
export interface Request<In> {
  readonly resolve: (reply: In | In[] | undefined) => void;
  readonly reject: (error: unknown) => void;
  readonly expectsReply: boolean;
  readonly id: unknown;
  readonly until: ((frame: In) => boolean) | undefined;
  readonly signal: AbortSignal | undefined;
  readonly timeout: number;
  /** When it times out or, once it is given up, when its reply is too late. */
  deadline: number;
  sent: boolean;
  /** Whether its caller has had an answer. */
  settled: boolean;
  /** What has come of a reply of several frames. */
  partial: { frames: In[]; size: number } | undefined;
}

/** The error of a request that was or was not `sent`. */
export function requestError(
  code: RequestError["code"],
  sent: boolean,
  why: string,
  cause?: unknown,
): RequestError {
  const fate = sent ? "it may have been carried out" : "it was not sent";
  const detail = cause === undefined ? "" : ` (${messageOf(cause)})`;
  return new RequestError(
    `Cannot complete the request: ${why}${detail}; ${fate}`,
    cause === undefined ? { code, sent } : { code, sent, cause },
  );
}
