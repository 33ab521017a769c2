import type { Clock } from "../signal/clock.ts";
import type { CloseReason } from "./close_reason.ts";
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

/** A reactor's counters at one moment. */
export interface ReactorStats {
  /** How many connections are open. */
  connections: number;
  /** How many it has had in all. */
  totalConnections: number;
  /** The bytes that its connections have read, after decryption. */
  bytesRead: number;
  /** The bytes that they have written, before encryption. */
  bytesWritten: number;
  /** How many have closed, by reason. A reason that never came up is absent. */
  closes: Partial<Record<CloseReason, number>>;
}
