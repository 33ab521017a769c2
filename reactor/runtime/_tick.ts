import { nextTurn } from "../../internal/next_turn.ts";
import type { Clock } from "../../signal/clock.ts";

/** Something with output that waits for the end of a tick. */
export interface Flushable {
  flush(): void;
  onNextTurn(): void;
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
  /** Reused from tick to tick, up to `#count`. */
  readonly #answered: (Flushable | undefined)[] = [];
  #count = 0;
  #atWork: Flushable[] = [];
  #writing = false;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** The monotonic time at which this tick began. One call to the clock serves all its reads. */
  get beganAt(): number {
    return this.#time ?? this.#begin();
  }

  /** The monotonic time. One call to the clock serves all the writes that end a tick. */
  get now(): number {
    return this.#writing ? this.#time! : this.#readClock();
  }

  /** Flushes `member` once the promise jobs that are queued now have run. */
  flushAtEnd(member: Flushable): void {
    if (this.#time === undefined) this.#begin();
    this.#answered[this.#count++] = member;
  }

  /** Calls `member` once all promise jobs have run, since any of them may send more. */
  flushNextTurn(member: Flushable): void {
    if (this.#atWork.push(member) > 1) return;
    nextTurn().then(() => {
      for (const member of this.#atWork.splice(0)) member.onNextTurn();
    });
  }

  // A whole number is stored in place, where a fraction needs memory of its own.
  #readClock(): number {
    return Math.ceil(this.#clock.monotonic());
  }

  #begin(): number {
    SETTLED.then(this.#end);
    return this.#time = this.#readClock();
  }

  readonly #end = (): void => {
    const answered = this.#answered;
    if (this.#count > 0) {
      this.#time = this.#readClock();
      this.#writing = true;
    }
    for (let i = 0; i < this.#count; i++) {
      answered[i]!.flush();
      answered[i] = undefined;
    }
    this.#count = 0;
    this.#writing = false;
    this.#time = undefined;
  };
}
