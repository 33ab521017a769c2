import { nextTurn } from "../_next_turn.ts";

/** The ticks that a graph may always take in one turn of the event loop. */
const BURST = 8;
/** How long a busy graph may keep I/O and timers waiting, in milliseconds. */
const SLICE = 1;

/**
 * Keeps a busy graph from starving the event loop. Having slept proves nothing,
 * because promise jobs alone can wake a graph, so it watches for a real turn.
 * A graph that is not busy is never delayed, which `ManualClock` relies on.
 */
export class Pacer {
  #ticks = 0;
  #turn: Promise<void> | undefined;
  #since = 0;

  /** Counts a tick, or returns what to wait for before it. */
  pause(): Promise<void> | undefined {
    // Looking only now and then saves reading the time on every tick.
    if (++this.#ticks % BURST !== 0) return undefined;
    if (this.#turn) {
      return performance.now() - this.#since < SLICE ? undefined : this.#turn;
    }
    this.#since = performance.now();
    this.#turn = nextTurn().then(() => {
      this.#ticks = 0;
      this.#turn = undefined;
    });
    return undefined;
  }
}
