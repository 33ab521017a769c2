import { nextTurn } from "../../internal/next_turn.ts";

type Report = (error: unknown) => void;

class Watched<T> extends Promise<T> {
  static override get [Symbol.species](): PromiseConstructor {
    return Promise;
  }

  readonly #report: Report;
  #handled = false;

  constructor(source: Promise<T>, report: Report) {
    super((resolve, reject) => source.then(resolve, reject));
    this.#report = report;
    super.then(undefined, async (error) => {
      if (!this.#handled) await nextTurn();
      if (!this.#handled) report(error);
    });
  }

  override then<A = T, B = never>(
    onFulfilled?: ((value: T) => A | PromiseLike<A>) | null,
    onRejected?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.#handled = true;
    return new Watched(super.then(onFulfilled, onRejected), this.#report);
  }
}

/**
 * A promise whose unhandled rejection goes to `report`, where it would have
 * ended the process. So do those of the promises chained to it.
 */
export function watched<T>(source: Promise<T>, report: Report): Promise<T> {
  return new Watched(source, report);
}
