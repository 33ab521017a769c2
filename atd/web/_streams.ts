// The answers that stay open, and what each may cost.
import { SECOND } from "@std/datetime/constants";
import { sleep } from "../../internal/sleep.ts";
import { systemClock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import type { JobEvent } from "../job.ts";
import type { JobService } from "../schedule/_job_service.ts";

/** A tab has one for the events, and one while it shows a job's output. */
const MAX_STREAMS = 32;
const ALIVE_INTERVAL = 2 * SECOND;
/** Events are sent together, at most this often. */
const PACE = 50;
/** More events than this in one sending become the one word `many`. */
const MAX_EVENTS = 100;

/** Makes a body's pieces, and ends soon after `left` aborts. */
export type Source = (left: AbortSignal) => AsyncGenerator<Uint8Array>;

/** Bodies that are read from their source only as fast as the client takes them. */
export class Streams implements Disposable {
  readonly #open = new Set<() => void>();
  readonly #onError: (error: unknown) => void;

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError;
  }

  open(source: Source): ReadableStream<Uint8Array> {
    if (this.#open.size >= MAX_STREAMS) {
      throw new AtError(
        "busy",
        `Cannot open a stream: ${MAX_STREAMS} are open. Close some of the page's tabs`,
      );
    }
    const leaving = new AbortController();
    const pieces = source(leaving.signal);
    const leave = () => {
      this.#open.delete(leave);
      leaving.abort();
      pieces.return(undefined).catch(this.#onError);
    };
    this.#open.add(leave);
    return new ReadableStream({
      pull: async (controller) => {
        try {
          const { done, value } = await pieces.next();
          if (!done) return controller.enqueue(value);
        } catch (error) {
          // Deno breaks the connection off, so the answer does not look whole.
          controller.error(error);
          return leave();
        }
        if (!leaving.signal.aborted) controller.close();
        leave();
      },
      cancel: leave,
    }, { highWaterMark: 0 });
  }

  [Symbol.dispose](): void {
    for (const leave of this.#open) leave();
  }
}

/** The job events as lines of JSON. A slow reader gets `many`, and holds no backlog. */
export async function* eventLines(
  jobs: JobService,
  left: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const ALIVE = { type: "alive" };
  const MANY = { type: "many" };
  await using events = jobs.events(left);
  let waiting: (JobEvent | { type: string })[] = [ALIVE];
  let over = false;
  let wake = () => {};
  const add = (event: typeof waiting[number]) => {
    if (waiting.length >= MAX_EVENTS) waiting = [MANY];
    else if (waiting[0] !== MANY) waiting.push(event);
    wake();
  };
  (async () => {
    for await (const event of events) add(event);
  })()
    // Events were missed. The page connects again, and then reads all afresh.
    .catch(() => {})
    .then(() => (over = true, wake()));
  const alive = setInterval(add, ALIVE_INTERVAL, ALIVE);
  try {
    while (!over) {
      const lines = waiting.splice(0).map((one) => `${JSON.stringify(one)}\n`);
      yield new TextEncoder().encode(lines.join(""));
      await sleep(PACE, systemClock, left).catch(() => {});
      if (waiting.length > 0 || over) continue;
      await new Promise<void>((resolve) => wake = resolve);
    }
  } finally {
    clearInterval(alive);
  }
}
