import { Pacer } from "./_pacer.ts";
import type { Run } from "../engine/_run.ts";

/** Nothing can happen until the run is stirred. */
export const SLEEP: unique symbol = Symbol("sleep");
/** A tick was taken, but it gave nothing to yield. */
export const SKIP: unique symbol = Symbol("skip");
/** Nothing will ever happen again. */
export const END: unique symbol = Symbol("end");

/** Takes at most one tick, and returns the value to yield or what to do. */
export type Advance<T> = () => T | typeof SLEEP | typeof SKIP | typeof END;

const DONE = Object.freeze({ done: true, value: undefined });
const SOON = Promise.resolve();

/**
 * Iterates a run. Unlike a generator's, its `return()` takes effect at once,
 * with a `next()` pending too.
 */
export class Driver<T>
  implements AsyncIterableIterator<T, undefined>, AsyncDisposable {
  readonly #run: Run;
  readonly #advance: Advance<T>;
  readonly #signal: AbortSignal | undefined;
  readonly #onLeave: (() => void) | undefined;
  readonly #pacer: Pacer;
  readonly #pulls: PromiseWithResolvers<IteratorResult<T, undefined>>[] = [];
  #left = false;

  constructor(
    run: Run,
    advance: Advance<T>,
    { signal, onLeave }: { signal?: AbortSignal; onLeave?: () => void } = {},
  ) {
    this.#run = run;
    this.#pacer = new Pacer(run);
    this.#advance = advance;
    this.#signal = signal;
    this.#onLeave = onLeave;
    if (signal?.aborted) this.#leave();
    else signal?.addEventListener("abort", this.#leave);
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
    this.#pulls.push(pull);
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

  /** Returns a result, or else arranges for `#resume` to be called. */
  #attempt(): IteratorResult<T, undefined> | undefined {
    while (!this.#left) {
      const pause = this.#pacer.pause();
      if (pause) return void pause.then(this.#resume);
      const value = this.#run.roles.full > 0 ? SLEEP : this.#advance();
      if (value === SLEEP) return void (this.#run.onStir = this.#resumeSoon);
      if (value === END) this.#leave();
      else if (value !== SKIP) return { done: false, value };
    }
    return DONE;
  }

  // Not at once: all that the waking code goes on to do belongs to one tick.
  readonly #resumeSoon = (): void => void SOON.then(this.#resume);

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

  readonly #leave = (): void => {
    if (this.#left) return;
    this.#left = true;
    this.#signal?.removeEventListener("abort", this.#leave);
    this.#run.onStir = undefined;
    this.#run.close();
    this.#onLeave?.();
    for (const pull of this.#pulls.splice(0)) pull.resolve(DONE);
  };
}

/** Iterates the value of every tick of `run`. */
export function everyTick<T>(run: Run, signal?: AbortSignal): Driver<T> {
  return new Driver<T>(run, () => {
    if (run.due || run.free) return run.tick() as T;
    return run.roles.live > 0 ? SLEEP : END;
  }, { signal });
}
