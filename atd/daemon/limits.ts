/** The daemon's limits. Sizes are bytes and durations are milliseconds. */
export interface DaemonLimits {
  /**
   * How many jobs may wait. One more is refused.
   *
   * @default {2_000_000}
   */
  maxPending?: number;
  /**
   * How many jobs may run at once. Others that are due wait, earliest first.
   *
   * @default {128}
   */
  maxRunning?: number;
  /**
   * How many jobs of a queue may run at once, by its letter, as in `{ c: 1 }`.
   *
   * @default {only `maxRunning` limits a queue}
   */
  queueLimits?: Readonly<Record<string, number>>;
  /**
   * The size of the largest script. A larger one is refused.
   *
   * @default {4 MiB}
   */
  maxScriptSize?: number;
  /**
   * How much of a job's output is kept. Past it the job goes on, and the middle
   * of its output is left out.
   *
   * @default {64 MiB}
   */
  maxOutputSize?: number;
  /**
   * How many ended jobs are kept. The oldest are forgotten, with their output.
   *
   * @default {10_000}
   */
  maxHistory?: number;
  /**
   * How long an ended job is kept.
   *
   * @default {30 days}
   */
  maxHistoryAge?: number;
  /**
   * How much output is kept of all ended jobs together.
   *
   * @default {1 GiB}
   */
  maxHistorySize?: number;
  /**
   * Batch jobs start only while the load average is below this.
   *
   * @default {1.5}
   */
  maxLoad?: number;
  /**
   * The least time from the start of one batch job to that of the next.
   *
   * @default {60_000}
   */
  batchInterval?: number;
  /**
   * The time from SIGTERM to SIGKILL when a job is killed or times out.
   *
   * @default {5_000}
   */
  killGrace?: number;
  /**
   * How long a client may take to send a request. Then it is disconnected.
   *
   * @default {10_000}
   */
  clientTimeout?: number;
}
