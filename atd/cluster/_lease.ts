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

/** What the database's answers tell a node of the time and of its lease. */
export class Lease {
  readonly #length: number;
  /** The database's time, less our monotonic one. It is never too high. */
  #offset = -Infinity;
  #asked = moment();
  #left = 0;
  #steadySince: Moment | undefined;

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

  /** For how long the database has been answering without a break. */
  get steady(): number {
    const broken = !this.#steadySince || since(this.#asked) > this.#length / 2;
    if (broken) this.#steadySince = undefined;
    return broken
      ? 0
      : Math.floor(systemClock.monotonic() - this.#steadySince!.monotonic);
  }

  /** Notes that the database's time was `at`, somewhere between `asked` and now. */
  confirm(asked: Moment, at: number, expiresAt: number): void {
    const answered = moment();
    const least = at - answered.monotonic;
    // `at` is rounded down. An offset above what it allows means a clock set back.
    const stale = this.#offset > at + 1 - asked.monotonic;
    this.#offset = stale ? least : Math.max(this.#offset, least);
    if (this.steady === 0) this.#steadySince ??= answered;
    this.#asked = asked;
    this.#left = expiresAt - at;
  }

  /** Notes that the database did not answer. */
  interrupt(): void {
    this.#steadySince = undefined;
  }
}
