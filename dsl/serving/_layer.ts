import type { Step } from "../routing/_table.ts";

/** What `next` returns if the rest of the request did not have to wait. */
export const ENDED: Promise<void> = Promise.resolve();

/** One call of middleware, and how far the steps within it have come. */
export class Layer {
  readonly step: Step;
  readonly outer: Layer | undefined;
  #state: "before" | "within" | "after" | "left" | "abandoned" = "before";
  #inner: PromiseWithResolvers<void> | undefined;

  constructor(step: Step, outer: Layer | undefined) {
    this.step = step;
    this.outer = outer;
  }

  /** Whether the steps within it are at work. */
  get within(): boolean {
    return this.#state === "within";
  }

  /** Whether middleware around it has ended the request without it. */
  get abandoned(): boolean {
    return this.#state === "abandoned";
  }

  /** Resolves when they have ended. */
  get inner(): Promise<void> {
    return this.within
      ? (this.#inner ??= Promise.withResolvers()).promise
      : ENDED;
  }

  enter(): void {
    if (this.#state !== "before") {
      throw new TypeError(
        "Cannot call next: expected one call, before the middleware has ended, received a second or a late one",
      );
    }
    this.#state = "within";
  }

  endInner(): void {
    this.#state = "after";
    this.#inner?.resolve();
  }

  abandon(): void {
    this.#state = "abandoned";
    this.#inner?.resolve();
  }

  /** Returns whether it was entered. */
  leave(): boolean {
    const entered = this.#state === "after";
    this.#state = "left";
    return entered;
  }
}
