import type { Clock } from "../../../signal/clock.ts";

/** The connection that a heartbeat watches. */
export interface Watched {
  /** Whether a write waits for the peer. A ping would only wait behind it. */
  writing(): boolean;
  ping(): void;
  giveUp(): void;
}

/** Pings a silent peer, and gives up on one that stays so. Only a pending read can tell silence. */
export class Heartbeat {
  readonly #clock: Clock;
  readonly #interval: number;
  readonly #watched: Watched;
  #silentSince: number | undefined;
  #pinged = false;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock, interval: number, watched: Watched) {
    this.#clock = clock;
    this.#interval = interval;
    this.#watched = watched;
    if (interval < Infinity) this.#checkIn(interval);
  }

  noteWaiting(): void {
    this.#silentSince = this.#clock.monotonic();
  }

  noteRead(): void {
    this.#silentSince = undefined;
    this.#pinged = false;
  }

  stop(): void {
    this.#cancel?.();
  }

  #checkIn(delay: number): void {
    this.#cancel = this.#clock.setTimer(delay, () => this.#check());
  }

  #check(): void {
    if (this.#silentSince === undefined || this.#watched.writing()) {
      return this.#checkIn(this.#interval);
    }
    const left = this.#silentSince + this.#interval - this.#clock.monotonic();
    if (left > 0) return this.#checkIn(left);
    if (this.#pinged) return this.#watched.giveUp();
    this.#pinged = true;
    this.#checkIn(this.#interval);
    this.#watched.ping();
  }
}
