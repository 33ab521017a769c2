import { nextTurn } from "../internal/next_turn.ts";
import { checkDuration } from "../internal/validate.ts";
import type { Clock } from "./clock.ts";

interface PendingTimer {
  due: number;
  callback: () => void;
}

// A send leaves at the end of its turn, so an exchange takes a few of them.
const QUIET_TURNS = 8;

async function quiet(): Promise<void> {
  for (let i = 0; i < QUIET_TURNS; i++) await nextTurn();
}

/**
 * A clock for tests, which moves only when it is told to.
 *
 * @example Usage
 * ```ts
 * import { ManualClock } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const clock = new ManualClock();
 * const fired: number[] = [];
 * clock.setTimer(1000, () => fired.push(clock.monotonic()));
 *
 * clock.setTime(3_600_000); // timers do not notice the wall time
 * await clock.advance(5000);
 * assertEquals(fired, [1000]);
 * assertEquals(clock.now(), 3_605_000);
 * ```
 */
export class ManualClock implements Clock {
  #monotonic = 0;
  #wallOffset: number;
  /** The latest first, so that the next one due is popped. */
  #timers: PendingTimer[] = [];

  /** Creates a clock that shows the wall time `now`, by default 0. */
  constructor(now: number | Date = 0) {
    this.#wallOffset = Number(now);
  }

  /** How many timers are set. Zero shows that everything was released. */
  get pendingTimers(): number {
    return this.#timers.length;
  }

  /** The wall time, in milliseconds since 1970. */
  now(): number {
    return this.#wallOffset + this.#monotonic;
  }

  /** The sum of all advances so far. */
  monotonic(): number {
    return this.#monotonic;
  }

  /** Calls `callback` once the clock has advanced by `delay`. */
  setTimer(delay: number, callback: () => void): () => void {
    const timer = { due: this.#monotonic + Math.max(delay, 0), callback };
    const later = this.#timers.findLastIndex(({ due }) => due > timer.due);
    this.#timers.splice(later + 1, 0, timer);
    return () => {
      const index = this.#timers.lastIndexOf(timer);
      if (index >= 0) this.#timers.splice(index, 1);
    };
  }

  /** Moves the wall time alone, as an administrator or a suspend does. */
  setTime(now: number | Date): void {
    this.#wallOffset = Number(now) - this.#monotonic;
  }

  /**
   * Moves both times forward and fires each timer at its own moment. Pending
   * promise jobs run first and after every timer, so `advance(0)` waits for
   * quiet.
   */
  async advance(duration: number): Promise<void> {
    checkDuration("advance the clock", "duration", duration);
    await quiet();
    const end = this.#monotonic + duration;
    for (let next; (next = this.#timers.at(-1)) && next.due <= end;) {
      this.#timers.pop();
      this.#monotonic = Math.max(this.#monotonic, next.due);
      next.callback();
      await quiet();
    }
    this.#monotonic = Math.max(this.#monotonic, end);
  }
}
