import { BatchQueue } from "../../internal/batch_queue.ts";
import { nextBeat } from "../../internal/next_beat.ts";
import { nextTurn } from "../../internal/next_turn.ts";
import { checkDuration } from "../../internal/validate.ts";
import type { Timer } from "../timer.ts";
import type { Runtime } from "./_shared_runtime.ts";

class Alarm implements Timer {
  disarm: (() => void) | undefined;
  readonly #active: Set<Alarm>;

  constructor(active: Set<Alarm>) {
    this.#active = active.add(this);
  }

  cancel(): void {
    this.#active.delete(this);
    this.disarm?.();
  }

  [Symbol.dispose](): void {
    this.cancel();
  }
}

/** The timers of one reactor. */
export class Timers {
  readonly #runtime: Runtime;
  readonly #active = new Set<Alarm>();
  #closed = false;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  once(delay: number, callback: () => unknown): Timer {
    checkDuration("add a timer", "the delay", delay);
    const alarm = new Alarm(this.#active);
    this.#arm(alarm, delay, () => {
      alarm.cancel();
      this.#runtime.guard(callback);
    });
    return alarm;
  }

  /** Keeps to the beat from now. A beat that comes while `callback` is at work is skipped. */
  periodic(interval: number, callback: (timer: Timer) => unknown): Timer {
    checkDuration("add a timer", "the interval", interval);
    const { clock } = this.#runtime;
    // At zero, a manual clock could never advance.
    const period = Math.max(interval, 1);
    const alarm = new Alarm(this.#active);
    let due = clock.monotonic();
    const arm = (): void => {
      const now = clock.monotonic();
      due = nextBeat(due, period, now);
      this.#arm(
        alarm,
        due - now,
        () => this.#runtime.guard(() => callback(alarm)).then(arm),
      );
    };
    arm();
    return alarm;
  }

  every(interval: number, signal: AbortSignal): AsyncIterable<number> {
    checkDuration("add a timer", "the interval", interval);
    return {
      [Symbol.asyncIterator]: () => {
        const beats = new BatchQueue<number>(1);
        const timer = this.periodic(interval, () => {
          beats.takeAll();
          beats.push(this.#runtime.clock.now());
        });
        return beats.iterate({ signal, onLeave: () => timer.cancel() });
      },
    };
  }

  nextTick(callback: () => unknown): void {
    if (this.#closed) return;
    nextTurn().then(() => {
      if (!this.#closed) this.#runtime.guard(callback);
    });
  }

  async *ticks(signal: AbortSignal): AsyncIterableIterator<number> {
    for (let count = 0; !signal.aborted; count++) {
      await nextTurn();
      if (!signal.aborted) yield count;
    }
  }

  close(): void {
    this.#closed = true;
    for (const alarm of this.#active) alarm.cancel();
  }

  #arm(alarm: Alarm, delay: number, fire: () => void): void {
    if (this.#closed) alarm.cancel();
    else if (this.#active.has(alarm)) {
      alarm.disarm = this.#runtime.clock.setTimer(delay, fire);
    }
  }
}
