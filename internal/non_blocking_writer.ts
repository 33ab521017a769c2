import { BatchQueue } from "./batch_queue.ts";

/** Relayed pieces stop here, which leaves room for the lines. */
const MAX_PIECES = 64;
const MAX_BYTES = 16 * 1024 * 1024;
/** How many relays may wait for the reader, each with a piece in hand. */
const MAX_STALLED = 256;
/** How long disposing waits for the reader. */
const LAST_WORDS = 1000;
/** Long enough for a write that Deno has handed to a thread to begin. */
const HAND_OVER = 10;

type Sink =
  & Pick<typeof Deno.stdout, "write">
  & Partial<Pick<typeof Deno.stdout, "writeSync">>;

export interface WriterOptions {
  /** How many lines may wait. */
  maxLines?: number;
  /** The line that stands for those that were dropped. */
  describeGap?(count: number): string;
}

const encoder = new TextEncoder();

/**
 * Standard output or error. A terminal on hold or a reader who has stopped
 * never holds up the event loop: past the limits, text is dropped.
 */
export class NonBlockingWriter implements AsyncDisposable {
  readonly #sink: Sink;
  readonly #queue: BatchQueue<Uint8Array>;
  readonly #describeGap: WriterOptions["describeGap"];
  #draining: Promise<void> | undefined;
  #writing = false;
  #progress = Promise.withResolvers<void>();
  #stalled = 0;
  #dropped = 0;

  constructor(
    sink: Sink,
    { maxLines = 4096, describeGap }: WriterOptions = {},
  ) {
    this.#sink = sink;
    this.#describeGap = describeGap;
    this.#queue = new BatchQueue<Uint8Array>(maxLines, {
      maxSize: MAX_BYTES,
      sizeOf: (data) => data.length,
      onChange: () => this.#draining ??= this.#drain(),
    });
  }

  print(line: string): void {
    // A gap lasts until the reader has caught up, so that it has one place.
    if (this.#dropped === 0 && this.#queue.push(encoder.encode(`${line}\n`))) {
      return;
    }
    if (this.#describeGap) this.#dropped++;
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

  /** Writes all that waits, and blocks for that. It is for a process that is ending. */
  flushSync(): void {
    if (this.#writing) {
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, HAND_OVER);
    }
    try {
      for (let data; (data = this.#next());) {
        while (data.length > 0) {
          data = data.subarray(this.#sink.writeSync!(data));
        }
      }
    } catch { /* The reader has left. */ }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#queue.close();
    const { promise: late, resolve } = Promise.withResolvers<void>();
    const timer = setTimeout(resolve, LAST_WORDS);
    await Promise.race([this.#draining, late]);
    clearTimeout(timer);
  }

  #next(): Uint8Array | undefined {
    if (this.#queue.size > 0) return this.#queue.shift();
    const count = this.#dropped;
    this.#dropped = 0;
    return count ? encoder.encode(`${this.#describeGap!(count)}\n`) : undefined;
  }

  async #drain(): Promise<void> {
    // What is printed just before an exit is then still there for `flushSync`.
    await undefined;
    this.#writing = true;
    for (let data; (data = this.#next());) {
      for (let done = 0; done < data.length;) {
        done += await this.#sink.write(data.subarray(done))
          .catch(() => Infinity);
      }
      this.#progress.resolve();
      this.#progress = Promise.withResolvers();
    }
    this.#writing = false;
    this.#draining = undefined;
  }
}
