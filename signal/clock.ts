/**
 * The source of time for graphs, reactors, apps and the daemon. Pass a
 * `ManualClock` wherever one is taken, and a test never has to sleep.
 */
export interface Clock {
  /** The wall time, in milliseconds since 1970. It can jump either way. */
  now(): number;
  /** Milliseconds since an arbitrary moment. It never jumps or goes back. */
  monotonic(): number;
  /**
   * Calls `callback` once, after at least `delay` milliseconds of monotonic
   * time, however long that is. Returns a function that cancels the call.
   */
  setTimer(delay: number, callback: () => void): () => void;
}

// `setTimeout` turns any longer delay into 1 ms.
const LONGEST_TIMEOUT = 2 ** 31 - 1;

/**
 * The machine's own clock, and the default everywhere.
 *
 * @example Usage
 * ```ts
 * import { systemClock } from "@tickwire/tickwire/signal";
 * import { assert } from "@std/assert";
 *
 * const start = systemClock.monotonic();
 * await new Promise<void>((resolve) => systemClock.setTimer(5, resolve));
 * assert(systemClock.monotonic() - start >= 5);
 * ```
 */
export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  setTimer(delay, callback) {
    const due = performance.now() + delay;
    const wait = (left: number) =>
      setTimeout(
        check,
        Math.min(Math.max(Math.ceil(left), 0), LONGEST_TIMEOUT),
      );
    // A timeout may also fire a fraction of a millisecond early.
    function check(): void {
      const left = due - performance.now();
      if (left > 0) timeout = wait(left);
      else callback();
    }
    let timeout = wait(delay);
    return () => clearTimeout(timeout);
  },
};
