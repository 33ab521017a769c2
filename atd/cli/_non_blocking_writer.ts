import { SECOND } from "@std/datetime/constants";
import { BatchQueue } from "../../internal/batch_queue.ts";
import { systemClock } from "../../signal/clock.ts";

/** Relayed pieces stop at the first figure, which leaves room for the lines. */
const MAX_PIECES = 64;
const MAX_LINES = 4096;
const MAX_BYTES = 16 * 1024 * 1024;
/** How many relays may wait for the reader, each with a piece in hand. */
const MAX_STALLED = 256;
const LAST_WORDS = SECOND;

type Sink = Pick<typeof Deno.stdout, "write">;

/**
 * The daemon's standard output or error. A terminal on hold or a reader who has
 * left never holds up a job: past the limits, text is dropped.
 */
export class NonBlockingWriter implements AsyncDisposable {
  readonly #queue = new BatchQueue<Uint8Array>(MAX_LINES, {
    maxSize: MAX_BYTES,
    sizeOf: (data) => data.length,
  });
  readonly #done: Promise<void>;
  #progress = Promise.withResolvers<void>();
  #stalled = 0;

  constructor(sink: Sink) {
    this.#done = this.#drainInto(sink);
  }

  print(line: string): void {
    this.#queue.push(new TextEncoder().encode(`${line}\n`));
  }

  /** Passes on all of `source`, as fast as the reader takes it. */
  async relay(source: AsyncIterable<Uint8Array>): Promise<void> {
    for await (const piece of source) {
      while (this.#queue.size >= MAX_PIECES || !this.#queue.push(piece)) {
        if (this.#queue.closed) break;
        if (this.#stalled === MAX_STALLED) return;
        this.#stalled++;
        await this.#progress.promise;
        this.#stalled--;
      }
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#queue.close();
    const { promise: late, resolve } = Promise.withResolvers<void>();
    const cancel = systemClock.setTimer(LAST_WORDS, resolve);
    await Promise.race([this.#done, late]);
    cancel();
  }

  async #drainInto(sink: Sink): Promise<void> {
    for await (const data of this.#queue.iterate()) {
      for (let done = 0; done < data.length;) {
        done += await sink.write(data.subarray(done)).catch(() => Infinity);
      }
      this.#progress.resolve();
      this.#progress = Promise.withResolvers();
    }
  }
}
