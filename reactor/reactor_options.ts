import type { Clock } from "../signal/clock.ts";
import type { Connection } from "./connection/connection.ts";
import type { ThreadPoolOptions } from "./defer/options.ts";
import type { Logger } from "./logger.ts";

/** Options for a `Reactor`. */
export interface ReactorOptions {
  /**
   * The clock of its timers and timeouts.
   *
   * @default {systemClock}
   */
  clock?: Clock;
  /**
   * Hears once of each error in a hook, a timer, a task or deferred work that
   * nothing else handled, with the connection at fault if there is one. By
   * default, the error is logged.
   */
  onError?: (error: unknown, connection: Connection | undefined) => unknown;
  /**
   * Where errors are logged.
   *
   * @default {standard error}
   */
  logger?: Logger;
  /** The limits of the threads behind `defer`. */
  threadPool?: ThreadPoolOptions;
}
