import type { BuiltinTransport } from "../transports/_types.ts";
import type { BufferedStream } from "./_buffered_stream.ts";
import { lingers } from "./_linger.ts";

/**
 * A stream that has left its connection, for TLS or for the user. It inherits the
 * unread bytes, the pending read and the unwritten output, so none is lost.
 */
export class DetachedStream implements Deno.Conn {
  #stream: BufferedStream;
  #failure: { error: unknown } | undefined;
  #progress: PromiseWithResolvers<void> | undefined;
  #readable: ReadableStream<Uint8Array<ArrayBuffer>> | undefined;
  #writable: WritableStream<Uint8Array> | undefined;
  #lastTransport: BuiltinTransport | undefined;

  constructor(stream: BufferedStream) {
    this.#stream = stream;
    stream.transferTo({
      onRead: () => this.#wake(),
      onWriting() {},
      onWritten: () => this.#wake(),
      onFailure: (error) => this.#fail(error),
    });
    stream.flush();
  }

  get #transport(): BuiltinTransport {
    return (this.#lastTransport ??= this.#stream.transport)!;
  }

  get localAddr(): Deno.Addr {
    return this.#transport.localAddr!;
  }

  get remoteAddr(): Deno.Addr {
    return this.#transport.remoteAddr!;
  }

  get lingers(): boolean {
    return lingers(this.#transport);
  }

  get pid(): number | undefined {
    return this.#transport.pid;
  }

  get status(): Deno.CommandStatus | undefined {
    return this.#transport.status;
  }

  get released(): Promise<unknown> | undefined {
    return this.#transport.released;
  }

  get readable(): ReadableStream<Uint8Array<ArrayBuffer>> {
    return this.#readable ??= new ReadableStream({
      pull: async (controller) => {
        const buffer = new Uint8Array(64 * 1024);
        const count = await this.read(buffer);
        if (count === null) controller.close();
        else controller.enqueue(buffer.slice(0, count));
      },
      cancel: () => this.close(),
    }, { highWaterMark: 0 });
  }

  get writable(): WritableStream<Uint8Array> {
    return this.#writable ??= new WritableStream({
      write: async (chunk) => {
        while (chunk.length > 0) {
          chunk = chunk.subarray(await this.write(chunk));
        }
      },
      close: () => this.closeWrite(),
      abort: () => this.close(),
    });
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    const stream = this.#stream;
    const { input } = stream;
    // What arrived before a failure is still delivered.
    if (input.length === 0) {
      await this.#until(() => input.length > 0 || !stream.reading);
    }
    if (input.length === 0) {
      return input.ended ? null : this.#transport.read(buffer);
    }
    const count = Math.min(input.length, buffer.length);
    buffer.set(input.peek().subarray(0, count));
    input.skip(count);
    return count;
  }

  async write(data: Uint8Array): Promise<number> {
    await this.#until(() => this.#stream.outbound === 0);
    return this.#transport.write(data);
  }

  async closeWrite(): Promise<void> {
    await this.#until(() => this.#stream.outbound === 0);
    await this.#transport.closeWrite();
  }

  close(): void {
    this.#lastTransport ??= this.#stream.transport;
    this.#stream.close();
    this.#stream.input.skip(this.#stream.input.length);
    this.#fail(new Deno.errors.BadResource("The connection is closed"));
  }

  ref(): void {
    (this.#transport as Partial<Deno.Conn>).ref?.();
  }

  unref(): void {
    (this.#transport as Partial<Deno.Conn>).unref?.();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  async #until(ready: () => boolean): Promise<void> {
    for (;;) {
      if (this.#failure) throw this.#failure.error;
      if (ready()) return;
      await (this.#progress ??= Promise.withResolvers()).promise;
    }
  }

  #fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake();
  }

  #wake(): void {
    this.#progress?.resolve();
    this.#progress = undefined;
  }
}
