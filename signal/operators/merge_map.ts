import { BatchQueue } from "../../internal/batch_queue.ts";
import { checkCount, checkFunction } from "../../internal/validate.ts";
import { eventsNodeOf, eventsOf } from "../_handle.ts";
import type { Operator, Port } from "../engine/_port.ts";
import type { Events, LabelOptions } from "../signal.ts";
import {
  DEFAULT_BUFFER,
  type Inbox,
  inboxesBefore,
} from "../sources/_inbox.ts";
import { resultsOf } from "../sources/_iterators.ts";
import { Tasks } from "../sources/_tasks.ts";

/** Options for {@linkcode mergeMap}. */
export interface MergeMapOptions extends LabelOptions {
  /**
   * How many tasks may run at once. Further events wait their turn, so with 1
   * the tasks run one after another.
   *
   * @default {1024}
   */
  limit?: number;
  /**
   * How many values may wait for the next tick before the tasks pause, and how
   * many events may wait for their turn before their sources do.
   *
   * @default {1024}
   */
  buffer?: number;
}

type TaskOf<I, T> = (
  item: I,
  signal: AbortSignal,
) => PromiseLike<T> | AsyncIterable<T>;

/** How many more events may wait, from sources that cannot pause. */
const MOST_UNPAUSED = 65_536;

/**
 * Too many waiting events pause the sources that they come from, and not the
 * whole graph as a full `delay` does: the tasks need ticks in order to end.
 */
class MergeMap<I, T> implements Operator {
  readonly #port: Port;
  readonly #fn: TaskOf<I, T>;
  readonly #limit: number;
  readonly #buffer: number;
  readonly #tasks: Tasks<T>;
  readonly #waiting = new BatchQueue<I>(Infinity);
  readonly #paused = new Set<Inbox<unknown>>();
  /** While the sources are paused, the most events that may wait. */
  #ceiling = Infinity;

  constructor(
    port: Port,
    fn: TaskOf<I, T>,
    limit: number,
    buffer: number,
  ) {
    this.#port = port;
    this.#fn = fn;
    this.#limit = limit;
    this.#buffer = buffer;
    this.#tasks = new Tasks(port, buffer);
  }

  get inbox(): Inbox<T> {
    return this.#tasks.inbox;
  }

  step(): readonly T[] {
    const batch = this.#port.input as readonly I[];
    if (batch.length > 0) {
      for (const item of batch) this.#waiting.push(item);
      this.#startWaiting();
      if (this.#waiting.size >= this.#buffer) this.#pause();
    }
    return this.#tasks.step();
  }

  close(): void {
    this.#tasks.close();
    this.#resume();
  }

  readonly #startWaiting = (): void => {
    const waiting = this.#waiting;
    const fn = this.#fn;
    while (waiting.size > 0 && this.#tasks.size < this.#limit) {
      const item = waiting.shift();
      this.#tasks.start(
        (signal) => resultsOf(fn(item, signal)),
        this.#startWaiting,
      );
    }
    if (waiting.size < this.#buffer) this.#resume();
  };

  /** Looks for the sources each time, since a switch may have brought new ones. */
  #pause(): void {
    const { size } = this.#waiting;
    if (size > this.#ceiling) {
      throw new RangeError(
        `Cannot merge tasks: at most ${this.#ceiling} events may wait for their turn, received ${size} from a source that cannot pause`,
      );
    }
    this.#ceiling = Math.min(this.#ceiling, size + MOST_UNPAUSED);
    for (const inbox of inboxesBefore(this.#port)) {
      if (!this.#paused.has(inbox)) inbox.pause();
      this.#paused.add(inbox);
    }
  }

  #resume(): void {
    if (this.#ceiling === Infinity) return;
    this.#ceiling = Infinity;
    for (const inbox of this.#paused) inbox.resume();
    this.#paused.clear();
  }
}

/**
 * Runs a {@linkcode task} for each event, side by side, and gives their values
 * as they come. Those of one task keep their order. Starting or ending a task
 * costs the same however many others run.
 *
 * @example Usage
 * ```ts
 * import { asyncInput, mergeMap } from "@tickwire/tickwire/signal";
 * import { assertEquals } from "@std/assert";
 *
 * const names = asyncInput(ReadableStream.from(["Ada", "Grace"]));
 * const said = mergeMap(names, async function* (name) {
 *   yield `${name} came`;
 *   yield `${name} left`;
 * }, { limit: 1 });
 * assertEquals((await Array.fromAsync(said)).flat(), [
 *   "Ada came",
 *   "Ada left",
 *   "Grace came",
 *   "Grace left",
 * ]);
 * ```
 */
export function mergeMap<I, T>(
  events: Events<I>,
  fn: (item: I, signal: AbortSignal) => PromiseLike<T> | AsyncIterable<T>,
  { limit = 1024, buffer = DEFAULT_BUFFER, label }: MergeMapOptions = {},
): Events<T> {
  const act = "merge tasks";
  checkFunction(act, "fn", fn);
  checkCount(act, "limit", limit);
  checkCount(act, "buffer", buffer);
  return eventsOf({
    kind: "mergeMap",
    label,
    inputs: [eventsNodeOf(act, events)],
    open: (port) => new MergeMap(port, fn, limit, buffer),
  });
}
