import { BatchQueue } from "../../internal/batch_queue.ts";
import { checkCount, checkDuration } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions } from "../signal.ts";

/** Options for {@linkcode delay}. */
export interface DelayOptions extends LabelOptions {
  /**
   * How many events may be under way. At that many the graph takes no tick
   * until some have come out, which pauses its sources. A `stepper` cannot be
   * made to wait, so it throws.
   *
   * @default {65536}
   */
  buffer?: number;
}

/** A batch under way, in a list from the oldest to the newest. */
interface Parcel {
  due: number;
  batch: readonly unknown[];
  next?: Parcel;
}

class Delay implements Operator {
  readonly #port: Port;
  readonly #duration: number;
  readonly #buffer: number;
  /** Needs no limit of its own: it holds only what was under way. */
  readonly #ripe = new BatchQueue<unknown>(Infinity);
  #oldest: Parcel | undefined;
  #newest: Parcel | undefined;
  #underWay = 0;

  constructor(port: Port, duration: number, buffer: number) {
    this.#port = port;
    this.#duration = duration;
    this.#buffer = buffer;
  }

  step(): readonly unknown[] {
    const batch = this.#port.input as readonly unknown[];
    if (batch.length > 0) this.#accept(batch);
    return this.#port.emit(this.#ripe.takeAll());
  }

  #accept(batch: readonly unknown[]): void {
    if (this.#underWay >= this.#buffer) {
      throw new RangeError(
        `Cannot delay: the buffer holds ${this.#buffer} events, received ${
          this.#underWay + batch.length
        }`,
      );
    }
    const due = this.#port.clock.monotonic() + this.#duration;
    const parcel = { due, batch, next: undefined };
    if (this.#oldest) this.#newest!.next = parcel;
    else {
      this.#oldest = parcel;
      this.#port.setTimer(this.#duration, this.#ripen);
    }
    this.#newest = parcel;
    this.#count(batch.length);
  }

  readonly #ripen = (): void => {
    const now = this.#port.clock.monotonic();
    do {
      const { batch, next } = this.#oldest!;
      for (const item of batch) this.#ripe.push(item);
      this.#oldest = next;
      this.#count(-batch.length);
    } while (this.#oldest && this.#oldest.due <= now);
    if (this.#oldest) this.#port.setTimer(this.#oldest.due - now, this.#ripen);
    else this.#newest = undefined;
    this.#port.wake();
  };

  #count(change: number): void {
    this.#underWay += change;
    this.#port.set("live", this.#underWay > 0);
    this.#port.set("full", this.#underWay >= this.#buffer);
  }
}

/**
 * Each event again, `duration` milliseconds later and in the same order.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, delay } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const late = delay(asyncInput(ReadableStream.from([1, 2])), 5);
 * assertEquals((await Array.fromAsync(late)).flat(), [1, 2]);
 * ```
 */
export function delay<T>(
  events: Events<T>,
  duration: number,
  { buffer = 65_536, label }: DelayOptions = {},
): Events<T> {
  checkDuration("delay", "duration", duration);
  checkCount("delay", "buffer", buffer);
  return eventsOf({
    kind: "delay",
    label,
    inputs: [eventsNodeOf("delay", events)],
    open: (port) => new Delay(port, duration, buffer),
  });
}
