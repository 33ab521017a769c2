import { nextTurn } from "../../signal/_next_turn.ts";
import type { Clock } from "../../signal/clock.ts";

/** Something with output that waits for the end of a tick. */
export interface Flushable {
  /** Whether it waits for the next turn of the event loop. */
  flushQueued: boolean;
  flush(): void;
}

const SETTLED = Promise.resolve();

/**
 * Makes one tick of the reads that complete together: first all are worked on,
 * and then all answers are written. Keeping our code and the kernel's apart in
 * this way saves up to a tenth of a request.
 */
export class Tick {
  readonly #clock: Clock;
  #time: number | undefined;
  #answered: Flushable[] = [];
  #atWork: Flushable[] = [];
  #writing = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The monotonic time at which this tick began. One call to the clock serves all its reads. */
  get readTime(): number {
    return this.#time ?? this.#begin();
  }

  /** The monotonic time for a write. One call serves all that end a tick. */
  get writeTime(): number {
    return this.#writing ? this.#time! : this.#clock.monotonic();
  }

  /** Flushes `member` once the promise jobs that are queued now have run. */
  flushAtEnd(member: Flushable): void {
    if (this.#time === undefined) this.#begin();
    this.#answered.push(member);
  }

  /** Flushes `member` once all promise jobs have run, since any of them may send more. */
  flushNextTurn(member: Flushable): void {
    member.flushQueued = true;
    if (this.#atWork.push(member) > 1) return;
    nextTurn().then(() => {
      for (const member of this.#atWork.splice(0)) {
        member.flushQueued = false;
        member.flush();
      }
    });
  }

  #begin(): number {
    SETTLED.then(this.#end);
    return this.#time = this.#clock.monotonic();
  }

  readonly #end = (): void => {
    const answered = this.#answered;
    if (answered.length > 0) {
      this.#time = this.#clock.monotonic();
      this.#writing = true;
    }
    for (let i = 0; i < answered.length; i++) answered[i].flush();
    this.#answered = [];
    this.#writing = false;
    this.#time = undefined;
  };
}
