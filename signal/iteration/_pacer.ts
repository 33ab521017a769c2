import { nextTurn } from "../../internal/next_turn.ts";
import type { Run } from "../engine/_run.ts";

/** The pacer looks once in this many ticks, which saves reading the time. */
const STRIDE = 4;
/** How long a free-running graph may keep I/O waiting, in milliseconds. */
const SLICE = 1;
/** The most ticks in one turn of the event loop, should the clock stand still. */
const MOST_TICKS = 4096;

/**
 * Keeps a busy graph from starving the event loop. Having slept proves nothing,
 * because promise jobs alone can wake a graph, so it watches for a real turn.
 *
 * A graph that its sources keep waking gives way after a few ticks: their
 * buffers then fill, and one tick does the work of hundreds. Time is the run's
 * own, so under a `ManualClock` the machine's load changes nothing.
 */
export class Pacer {
  readonly #run: Run;
  #ticks = 0;
  #turn: Promise<void> | undefined;
  #since = 0;

  constructor(run: Run) {
    this.#run = run;
  }

  /** Counts a tick, or returns what to wait for before it. */
  pause(): Promise<void> | undefined {
    if (++this.#ticks % STRIDE !== 0) return undefined;
    const { clock, free } = this.#run;
    if (this.#turn) {
      const overdue = clock.monotonic() - this.#since > (free ? SLICE : 0);
      return overdue || this.#ticks >= MOST_TICKS ? this.#turn : undefined;
    }
    this.#since = clock.monotonic();
    this.#turn = nextTurn().then(() => {
      this.#ticks = 0;
      this.#turn = undefined;
    });
    return undefined;
  }
}
