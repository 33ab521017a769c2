import type { Codec } from "../../reactor/framers/codec.ts";
import { encode } from "../../reactor/framers/encode.ts";
import type { Logger } from "../../reactor/logger.ts";
import type { Config } from "../settings.ts";
import { LineFormat } from "./_line_format.ts";

/** An app's settings as they stood at its start, with the defaults filled in. */
export interface ServiceSettings {
  /** The settings as they are now. */
  readonly config: Config;
  readonly logger: Logger;
  readonly lines: LineFormat;
  /** The app's own, which takes the place of `lines` for requests and replies. */
  readonly codec: Codec<unknown> | undefined;
  readonly maxBodySize: number;
  readonly maxFeeds: number;
  readonly idleTimeout: number;
}

export function serviceSettings(
  config: Config,
  logger: Logger,
  codec: Codec<unknown> | undefined,
): ServiceSettings {
  const {
    maxBodySize = 4 * 1024 * 1024,
    maxFeeds = 64,
    idleTimeout = 300_000,
  } = config;
  const lines = new LineFormat(config);
  return { config, logger, lines, codec, maxBodySize, maxFeeds, idleTimeout };
}

/** A message that answers no request, as it goes out. It is fixed from now on. */
export function pushed(
  { codec, lines }: ServiceSettings,
  message: unknown,
): string | Uint8Array {
  if (codec) return encode(codec, message);
  return message instanceof Uint8Array ? message : lines.line(`${message}`);
}
