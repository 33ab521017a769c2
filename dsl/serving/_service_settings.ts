import type { Logger } from "../../reactor/logger.ts";
import type { Config } from "../settings.ts";
import { LineCodec } from "./_line_codec.ts";

/** An app's settings as they stood at its start, with the defaults filled in. */
export interface ServiceSettings {
  /** The settings as they are now. */
  readonly config: Config;
  readonly logger: Logger;
  readonly codec: LineCodec;
  readonly maxBodySize: number;
  readonly maxFeeds: number;
  readonly idleTimeout: number;
}

export function serviceSettings(
  config: Config,
  logger: Logger,
): ServiceSettings {
  const {
    maxBodySize = 4 * 1024 * 1024,
    maxFeeds = 64,
    idleTimeout = 300_000,
  } = config;
  const codec = new LineCodec(config);
  return { config, logger, codec, maxBodySize, maxFeeds, idleTimeout };
}
