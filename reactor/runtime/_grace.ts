import { checkDuration } from "../../internal/validate.ts";
import type { Clock } from "../../signal/clock.ts";
import type { StopOptions } from "../options.ts";
import type { Stoppable } from "./_shared_runtime.ts";

export function graceOf({ grace = 5000 }: StopOptions): number {
  return checkDuration("stop", "grace", grace);
}

/** The time that a stop has left. */
export class Grace {
  readonly #clock: Clock;
  readonly #expiry = Promise.withResolvers<void>();
  #over = false;
  #deadline = Infinity;
  #cancel: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get over(): boolean {
    return this.#over;
  }

  /** Leaves at most `duration` from now. */
  limit(duration: number): void {
    const deadline = this.#clock.monotonic() + duration;
    if (this.#over || deadline >= this.#deadline) return;
    if (duration === 0) return this.end();
    this.#deadline = deadline;
    this.#cancel?.();
    this.#cancel = this.#clock.setTimer(duration, () => this.end());
  }

  end(): void {
    this.#over = true;
    this.#cancel?.();
    this.#expiry.resolve();
  }

  /** Waits for `work`, or until the time is up. */
  async within(work: Promise<unknown>): Promise<void> {
    await Promise.race([work, this.#expiry.promise]);
  }

  /** Lets connections finish, cuts those that do not in time, and waits until all have closed. */
  async finish(members: Iterable<Stoppable>): Promise<void> {
    const all = [...members];
    const closed = Promise.all(all.map((member) => member.closed));
    for (const member of all) member.stop();
    await this.within(closed);
    for (const member of all) member.close("stop");
    await closed;
  }
}
