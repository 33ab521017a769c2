import { type Clock, systemClock } from "../../signal/clock.ts";

/** When something was asked of the database, by both of this machine's clocks. */
export interface Moment {
  readonly monotonic: number;
  readonly wall: number;
}

export function moment(): Moment {
  return { monotonic: systemClock.monotonic(), wall: Date.now() };
}

/** The monotonic clock stands still while a machine sleeps, and the other can be set back. */
function since({ monotonic, wall }: Moment): number {
  return Math.max(systemClock.monotonic() - monotonic, Date.now() - wall);
}

interface Span {
  readonly from: number;
  readonly until: number;
}

/** What the database's answers tell a node of the time and of its lease. */
export class Lease {
  readonly #length: number;
  /** The database's time, less our monotonic one. It is never too high. */
  #offset = -Infinity;
  #asked = moment();
  #left = 0;
  #steady: Span | undefined;

  /** The database's clock. */
  readonly clock: Clock = {
    now: () => systemClock.monotonic() + this.#offset,
    monotonic: () => systemClock.monotonic(),
    setTimer: (delay, callback) => systemClock.setTimer(delay, callback),
  };

  constructor(length: number) {
    this.#length = length;
  }

  /** Whether no other node can take this one for lost before a job has started. */
  get held(): boolean {
    return since(this.#asked) < this.#left - this.#length / 10;
  }

  /** From when until when, by its own clock, the database answered without a break. */
  get steady(): Span | undefined {
    return this.#steady;
  }

  /** Notes that the database's time was `at`, somewhere between `asked` and now. */
  confirm(asked: Moment, at: number, expiresAt: number): void {
    const answered = moment();
    const least = at - answered.monotonic;
    // `at` is rounded down. An offset above what it allows means a clock set back.
    const stale = this.#offset > at + 1 - asked.monotonic;
    this.#offset = stale ? least : Math.max(this.#offset, least);
    const { from, until } = this.#steady ?? { from: at, until: at };
    const unbroken = at >= until && at - until <= this.#length / 2;
    this.#steady = { from: unbroken ? from : at, until: at };
    this.#asked = asked;
    this.#left = expiresAt - at;
  }

  /** Notes that the database did not answer. */
  interrupt(): void {
    this.#steady = undefined;
  }
}
