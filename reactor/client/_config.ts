import { checkCount, checkTimeout } from "../../internal/validate.ts";
import { checkRetry, type RetryPolicy } from "../connection/_backoff.ts";
import type { Codec } from "../framers/codec.ts";
import { lineCodec } from "../framers/line_codec.ts";
import { socketSettings } from "../socket/_settings.ts";
import type { ClientSettings } from "./options.ts";

export const ACT = "make a client";

type Unchecked =
  | "tls"
  | "onOpen"
  | "onDisconnect"
  | "isPush"
  | "requestId"
  | "replyId";

/** A client's settings, checked and with their defaults. */
export type Config<In, Out> =
  & Pick<ClientSettings<In, Out>, Unchecked>
  & Required<Omit<ClientSettings<In, Out>, Unchecked>>
  & { retry: RetryPolicy };

export function configOf<In, Out>(
  settings: ClientSettings<In, Out>,
): Config<In, Out> {
  const {
    codec = lineCodec() as Codec<unknown> as Codec<In, Out>,
    timeout = 30_000,
    connectTimeout = 10_000,
    lateTimeout = 10_000,
    maxPending = 100_000,
    maxReplyFrames = 100_000,
    maxPushes = 100_000,
  } = settings;
  if (typeof codec?.framer !== "function" || !codec.encode) {
    throw new TypeError(
      `Cannot ${ACT}: expected a codec with framer and encode, received ${
        Deno.inspect(codec, { depth: 0 })
      }`,
    );
  }
  if (!settings.requestId !== !settings.replyId) {
    throw new TypeError(
      `Cannot ${ACT}: expected both requestId and replyId, received only one`,
    );
  }
  return {
    ...settings,
    ...socketSettings(ACT, settings),
    codec,
    retry: checkRetry(ACT, settings.retry ?? {}),
    timeout: checkTimeout(ACT, "timeout", timeout),
    connectTimeout: checkTimeout(ACT, "connectTimeout", connectTimeout),
    lateTimeout: checkTimeout(ACT, "lateTimeout", lateTimeout),
    maxPending: checkCount(ACT, "maxPending", maxPending),
    maxReplyFrames: checkCount(ACT, "maxReplyFrames", maxReplyFrames),
    maxPushes: checkCount(ACT, "maxPushes", maxPushes),
  };
}
