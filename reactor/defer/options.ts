/** How to run one piece of deferred work. */
export interface DeferOptions<Args extends readonly unknown[] = unknown[]> {
  /** The operation's arguments. They are copied, as `structuredClone` does. */
  args?: Args | Readonly<Args>;
  /**
   * How long it may run, in milliseconds from when a thread takes it. After
   * that it rejects with a `TimeoutError`, and the pool has its place back.
   *
   * @default {Infinity}
   */
  timeout?: number;
  /** Rejects the work with the signal's reason, whether it waits or runs. */
  signal?: AbortSignal;
  /** Buffers among `args` to move to the thread instead of copying them. */
  transfer?: readonly ArrayBuffer[];
  /**
   * Whether to move the result's buffers back instead of copying them: the
   * result's own, or those of its direct members.
   *
   * @default {false}
   */
  transferResult?: boolean;
}

/** The limits of a reactor's threads. */
export interface ThreadPoolOptions {
  /**
   * How many operations run at once. A thread starts when it is first needed.
   *
   * @default {navigator.hardwareConcurrency}
   */
  size?: number;
  /**
   * How many operations may wait for a thread. One more is rejected.
   *
   * @default {10000}
   */
  maxQueued?: number;
  /**
   * How many threads that could not be stopped are replaced. Past that, each
   * takes a place of the pool until it ends.
   *
   * @default {4}
   */
  maxStuck?: number;
}
