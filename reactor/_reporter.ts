import { describeConnection } from "../internal/address.ts";
import { defaultLogger, describeError } from "../internal/log.ts";
import type { Connection } from "./connection/connection.ts";
import type { ReactorOptions } from "./reactor_options.ts";

/** Returns what tells the error handler. A handler that fails is logged, and stops nothing. */
export function reporter(
  { onError, logger = defaultLogger }: ReactorOptions,
): (error: unknown, source?: unknown) => void {
  return (error, source) => {
    const connection = source as Connection | undefined;
    const log = (error: unknown): void =>
      logger.error(
        `${connection ? `${describeConnection(connection)} ` : ""}${
          describeError(error)
        }`,
      );
    if (!onError) return log(error);
    Promise.try(onError, error, connection).catch((failure) => {
      log(error);
      if (failure !== error) log(failure);
    });
  };
}
