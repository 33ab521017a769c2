import type { Clock } from "../../signal/clock.ts";

/** Something with timeouts. */
export interface Expiring {
  /** Acts on any timeout that has passed, and returns the next deadline. */
  expire(now: number): number;
}

/**
 * One timer for the timeouts of all connections. Activity only notes the time,
 * where a timer for each connection would be reset on every read.
 */
export class Sweep {
  #clock: Clock;
  #members: ReadonlySet<Expiring>;
  #due = Infinity;
  #notBefore = -Infinity;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock, members: ReadonlySet<Expiring>) {
    this.#clock = clock;
    this.#members = members;
  }

  /** Makes sure of a sweep at the monotonic time `deadline`, or before it. */
  watch(deadline: number): void {
    if (deadline < this.#due && this.#members.size > 0) this.#arm(deadline);
  }

  #arm(deadline: number): void {
    this.cancel();
    this.#due = deadline;
    this.#cancel = this.#clock.setTimer(
      Math.max(deadline, this.#notBefore) - this.#clock.monotonic(),
      () => this.#sweep(),
    );
  }

  cancel(): void {
    this.#cancel?.();
    this.#cancel = undefined;
    this.#due = Infinity;
  }

  #sweep(): void {
    this.cancel();
    const now = this.#clock.monotonic();
    // A sweep visits every member, so the more there are, the longer it rests:
    // 100 ms at 10,000.
    this.#notBefore = now + Math.floor(this.#members.size / 100);
    let next = Infinity;
    for (const member of this.#members) {
      next = Math.min(next, member.expire(now));
    }
    this.watch(next);
  }
}
