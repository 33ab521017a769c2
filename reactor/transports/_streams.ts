import type { Readable, Writable } from "node:stream";
import type { Transport } from "../transport.ts";

/** Where a transport's bytes come from, a chunk at a time and on demand. */
export interface Source {
  /** Resolves to the next chunk, or to `null` at the end. */
  read(): Promise<Uint8Array | null>;
}

/** Where a transport's bytes go. */
export interface Sink {
  /** Resolves once `chunk`, which it may keep, has left. */
  write(chunk: Uint8Array): Promise<unknown>;
  end(): Promise<unknown>;
}

// A write is copied, and shows progress only when all of it has left.
const LARGEST_WRITE = 64 * 1024;

/** Makes a transport of streams that deal in chunks. */
export class StreamTransport implements Transport {
  readonly #source: Source;
  readonly #sink: Sink;
  readonly #release: () => void;
  readonly #interrupts = new Set<(error: unknown) => void>();
  #unread: Uint8Array = new Uint8Array();
  #closed = false;

  /** `release` runs once, and need not settle what the streams have pending. */
  constructor(source: Source, sink: Sink, release: () => void) {
    this.#source = source;
    this.#sink = sink;
    this.#release = release;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    while (this.#unread.length === 0) {
      const chunk = await this.#whileOpen(() => this.#source.read());
      if (chunk === null) return null;
      this.#unread = chunk;
    }
    const count = Math.min(buffer.length, this.#unread.length);
    buffer.set(this.#unread.subarray(0, count));
    // An empty view would keep the whole chunk alive on an idle connection.
    this.#unread = count < this.#unread.length
      ? this.#unread.subarray(count)
      : new Uint8Array();
    return count;
  }

  async write(data: Uint8Array): Promise<number> {
    const chunk = new Uint8Array(data.subarray(0, LARGEST_WRITE));
    const count = chunk.length;
    await this.#whileOpen(() => this.#sink.write(chunk));
    return count;
  }

  async closeWrite(): Promise<void> {
    await this.#whileOpen(() => this.#sink.end());
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#unread = new Uint8Array();
    for (const interrupt of this.#interrupts) interrupt(closedError());
    this.#release();
  }

  #whileOpen<T>(operation: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw closedError();
      const pending = operation();
      this.#interrupts.add(reject);
      pending.then(resolve, reject).then(() => this.#interrupts.delete(reject));
    });
  }
}

export function closedError(): Error {
  return new Deno.errors.Interrupted("Cannot use the transport: it is closed");
}

/**
 * Reads a `node:` stream, which flows only while a read is pending. `detach`
 * leaves it paused and fit for another reader.
 */
export function nodeSource(stream: Readable): Source & { detach(): void } {
  const chunks: Uint8Array[] = [];
  let ended = stream.readableEnded || stream.destroyed;
  let failure: { error: unknown } | undefined;
  let wake = (): void => {};
  const onData = (chunk: Uint8Array): void => {
    stream.pause();
    chunks.push(chunk);
    wake();
  };
  const onEnd = (): void => {
    ended = true;
    wake();
  };
  const onError = (error: unknown): void => {
    failure ??= { error };
    wake();
  };
  stream.pause().on("data", onData).on("end", onEnd).on("close", onEnd)
    .on("error", onError);
  return {
    async read() {
      if (chunks.length === 0 && !ended && !failure) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          stream.resume();
        });
      }
      if (chunks.length === 0 && failure) throw failure.error;
      return chunks.shift() ?? null;
    },
    detach() {
      stream.pause().off("data", onData).off("end", onEnd).off("close", onEnd)
        .off("error", onError);
    },
  };
}

/** Writes a `node:` stream, whose `error` event the caller must listen to. */
export function nodeSink(stream: Writable): Sink {
  const call = (start: (done: (error?: Error | null) => void) => void) =>
    new Promise<void>((resolve, reject) =>
      start((error) => error ? reject(error) : resolve())
    );
  return {
    write: (chunk) => call((done) => stream.write(chunk, done)),
    end: () =>
      call((done) => stream.writableFinished ? done() : stream.end(done)),
  };
}
