import { Pacer } from "./_pacer.ts";
import type { Run } from "../engine/_run.ts";

/** Nothing can happen until the run is stirred. */
export const SLEEP: unique symbol = Symbol("sleep");
/** A tick was taken, but it gave nothing to yield. */
export const SKIP: unique symbol = Symbol("skip");
/** Nothing will ever happen again. */
export const END: unique symbol = Symbol("end");

/** Decides when a run ticks, and what of that is yielded. */
export interface Policy<T> {
  /** Takes at most one tick, and returns the value to yield or what to do. */
  advance(run: Run): T | typeof SLEEP | typeof SKIP | typeof END;
  /** Releases what the policy holds, once the iteration has ended. */
  close?(): void;
}

const DONE = Object.freeze({ done: true, value: undefined });

/**
 * Iterates a run. Unlike a generator's, its `return()` takes effect at once,
 * with a `next()` pending too.
 */
export class Driver<T>
  implements AsyncIterableIterator<T, undefined>, AsyncDisposable {
  readonly #run: Run;
  readonly #policy: Policy<T>;
  readonly #pacer: Pacer;
  #pulls: PromiseWithResolvers<IteratorResult<T, undefined>>[] = [];
  #stopListening: (() => void) | undefined;
  #left = false;

  constructor(run: Run, policy: Policy<T>, signal?: AbortSignal) {
    this.#run = run;
    this.#pacer = new Pacer(run);
    this.#policy = policy;
    if (signal?.aborted) this.#leave();
    else if (signal) this.#listen(signal);
  }

  next(): Promise<IteratorResult<T, undefined>> {
    if (this.#pulls.length === 0) {
      try {
        const result = this.#attempt();
        if (result) return Promise.resolve(result);
      } catch (error) {
        this.#leave();
        return Promise.reject(error);
      }
    }
    const pull = Promise.withResolvers<IteratorResult<T, undefined>>();
    // A push would make room for 16 more, in each of many sleeping runs.
    if (this.#pulls.length === 0) this.#pulls = [pull];
    else this.#pulls.push(pull);
    return pull.promise;
  }

  return(): Promise<IteratorResult<T, undefined>> {
    this.#leave();
    return Promise.resolve(DONE);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.#leave());
  }

  #listen(signal: AbortSignal): void {
    const leave = () => this.#leave();
    signal.addEventListener("abort", leave);
    this.#stopListening = () => signal.removeEventListener("abort", leave);
  }

  /** Returns a result, or else arranges for `#resume` to be called. */
  #attempt(): IteratorResult<T, undefined> | undefined {
    while (!this.#left) {
      const pause = this.#pacer.pause();
      if (pause) return void pause.then(this.#resume);
      const run = this.#run;
      const value = run.roles.full > 0 ? SLEEP : this.#policy.advance(run);
      if (value === SLEEP) return void (run.onStir = this.#resume);
      if (value === END) this.#leave();
      else if (value !== SKIP) return { done: false, value };
    }
    return DONE;
  }

  readonly #resume = (): void => {
    for (let pull; (pull = this.#pulls[0]);) {
      try {
        const result = this.#attempt();
        if (!result) return;
        pull.resolve(result);
        this.#pulls.shift();
      } catch (error) {
        pull.reject(error);
        this.#leave();
      }
    }
  };

  #leave(): void {
    if (this.#left) return;
    this.#left = true;
    this.#stopListening?.();
    this.#run.onStir = undefined;
    this.#run.close();
    this.#policy.close?.();
    for (const pull of this.#pulls.splice(0)) pull.resolve(DONE);
  }
}

const EVERY_TICK: Policy<unknown> = {
  advance(run) {
    if (run.due || run.free) return run.tick();
    return run.roles.live > 0 ? SLEEP : END;
  },
};

/** Iterates the value of every tick of `run`. */
export function everyTick<T>(run: Run, signal?: AbortSignal): Driver<T> {
  return new Driver(run, EVERY_TICK as Policy<T>, signal);
}
