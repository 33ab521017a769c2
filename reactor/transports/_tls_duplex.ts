import type { Duplex } from "node:stream";
import { nextTurn } from "../../internal/next_turn.ts";
import type { Transport } from "../transport.ts";

const SMALLEST_READ = 2048;
const LARGEST_READ = 64 * 1024;

/**
 * Carries encrypted bytes between `node:tls` and a transport. Over a stream
 * that is not its own socket, `node:tls` takes all that it is given in either
 * direction, so the backpressure is kept here.
 */
export class TlsDuplex {
  /** The end that `node:tls` gets. */
  readonly stream: Duplex;
  /** Hears of the end of the input, after all that came before it. */
  onEnd: (() => void) | undefined;
  readonly #inner: Transport;
  #buffer = new Uint8Array(SMALLEST_READ);
  #wanted = false;
  #reading = false;
  #ended = false;
  #writing: Promise<void> | undefined;

  constructor(inner: Transport) {
    const { Duplex } = process.getBuiltinModule("node:stream");
    this.#inner = inner;
    this.stream = new Duplex({
      allowHalfOpen: true,
      read() {},
      write: (chunk, _encoding, done) => {
        this.#writing = this.#writeAll(chunk);
        this.#writing.then(() => {
          this.#writing = undefined;
          done();
        }, done);
      },
    });
  }

  /** Feeds `node:tls` from the transport until `outcome` settles. */
  async feedUntil<T>(outcome: Promise<T>): Promise<T> {
    this.#wanted = true;
    this.#feed();
    try {
      const result = await outcome;
      // `node:tls` can take a broken wire for one that has ended.
      if (result === null && this.stream.errored) throw this.stream.errored;
      return result;
    } finally {
      this.#wanted = false;
    }
  }

  /** Resolves when all that was encrypted so far has been written. */
  async flushed(): Promise<void> {
    while (this.#writing) await this.#writing;
  }

  async #feed(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    try {
      while (this.#wanted && !this.#ended && !this.stream.destroyed) {
        const buffer = this.#buffer;
        const count = await this.#inner.read(buffer);
        this.#ended = count === null;
        this.stream.push(count === null ? null : buffer.slice(0, count));
        this.#resize(count ?? 0);
        // Lets what was just decrypted arrive before more is taken in.
        await nextTurn();
        if (this.#ended) this.onEnd?.();
      }
    } catch (error) {
      this.stream.destroy(error as Error);
    } finally {
      this.#reading = false;
    }
  }

  /** A pending read holds its buffer, so a quiet connection gets a small one. */
  #resize(count: number): void {
    const size = count < SMALLEST_READ ? SMALLEST_READ : LARGEST_READ;
    if (size !== this.#buffer.length) this.#buffer = new Uint8Array(size);
  }

  async #writeAll(chunk: Uint8Array): Promise<void> {
    for (let sent = 0; sent < chunk.length;) {
      sent += await this.#inner.write(chunk.subarray(sent));
    }
  }
}
