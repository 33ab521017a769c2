/** The limits of one connection. Every way to make a connection takes them. */
export interface ConnectionLimits {
  /**
   * Closes with `"idle"` after this long without a read or a write. Zero is no
   * limit.
   *
   * @default {0}
   */
  commInactivityTimeout?: number;
  /**
   * Closes with `"stalled"` when a write makes no progress for this long. Zero
   * is no limit.
   *
   * @default {60000}
   */
  writeTimeout?: number;
  /**
   * With this many bytes of output queued, `sendData` returns false, and an
   * accepted connection stops reading.
   *
   * @default {65536}
   */
  highWaterMark?: number;
  /**
   * A send that finds more than this many bytes still queued closes with
   * `"overflow"`.
   *
   * @default {16 MiB for an accepted connection, else 64 MiB}
   */
  maxOutbound?: number;
  /**
   * Closes with `"overflow"` when this many bytes have not made one frame. It
   * backs up a framer that has no limit of its own.
   *
   * @default {64 MiB}
   */
  maxInbound?: number;
}
