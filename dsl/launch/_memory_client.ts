import { nextTurn } from "../../internal/next_turn.ts";
import { checkTimeout } from "../../internal/validate.ts";
import type { Connection } from "../../reactor/connection/connection.ts";
import type { Codec } from "../../reactor/framers/codec.ts";
import type { Framer } from "../../reactor/framers/framer.ts";
import { lines } from "../../reactor/framers/lines.ts";
import { Reactor } from "../../reactor/reactor.ts";
import { MemoryListener } from "../../reactor/testing/memory_listener.ts";
import type { AppServer } from "../options.ts";
import { LineFormat } from "../serving/_line_format.ts";
import type { Service } from "../serving/_service.ts";
import type { TestClient, TestClientOptions } from "../test_client.ts";
import type { AppState } from "./_app_state.ts";
import { serve } from "./_start_server.ts";

/** The object behind the `TestClient` interface. It has a server of its own, for itself alone. */
export class MemoryClient implements TestClient<unknown, unknown> {
  readonly connection: Connection;
  readonly #timeout: number;
  readonly #state: AppState;
  readonly #codec: Codec<unknown> | undefined;
  readonly #framer: Framer<unknown> | undefined;
  readonly #started: Promise<{ server: AppServer; lines: LineFormat }>;

  constructor(
    state: AppState,
    { timeout = 5000, codec = state.codec }: TestClientOptions & {
      codec?: Codec<unknown>;
    },
  ) {
    this.#codec = codec;
    this.#framer = codec?.framer();
    this.#timeout = checkTimeout("connect", "timeout", timeout);
    this.#state = state;
    const listener = new MemoryListener();
    const begin = (service: Service) => ({
      lines: service.settings.lines,
      server: serve(service, state.platform, { listener }),
    });
    const service = state.start();
    this.#started = service instanceof Promise
      ? service.then(begin)
      : Promise.resolve(begin(service));
    this.#started.catch(() => {});
    // Its reactor holds nothing else, so it needs no stop.
    this.connection = new Reactor().attach(listener.connect(), undefined, {
      writeTimeout: 0,
    });
  }

  async request(message: unknown): Promise<unknown> {
    this.write(message);
    const reply = await this.read();
    if (reply !== undefined) return reply;
    const shown = this.#codec ? Deno.inspect(message) : JSON.stringify(message);
    throw new Deno.errors.UnexpectedEof(
      `Cannot get a reply to ${shown}: the app closed the connection`,
    );
  }

  write(message: unknown): void {
    if (this.#codec) this.connection.sendEncoded(this.#codec, message);
    else this.send(`${message}\r\n`);
  }

  read(): Promise<unknown> {
    return this.#framer ? this.#next(this.#framer) : this.readLine();
  }

  send(data: string | Uint8Array): void {
    const { service, configuration } = this.#state;
    // While an async configure block runs, there is no service yet.
    const format = service?.settings.lines ??
      new LineFormat(configuration.values);
    this.connection.sendData(format.raw(data));
  }

  async readLine(): Promise<string | undefined> {
    const { lineEnd, encoding } = (await this.#started).lines;
    const delimiter = /^\r?\n$/.test(lineEnd) ? undefined : lineEnd;
    return this.#next(lines({ delimiter, encoding, maxLength: Infinity }));
  }

  async #next<T>(framer: Framer<T>): Promise<T | undefined> {
    await this.#started;
    try {
      return await this.connection.read(framer, { timeout: this.#timeout });
    } catch (error) {
      // The app closed while this side was still writing.
      if (error instanceof Deno.errors.BrokenPipe) return undefined;
      if (!(error instanceof Deno.errors.TimedOut)) throw error;
      throw new Deno.errors.TimedOut(
        `Cannot read a ${
          this.#codec ? "message" : "line"
        }: the app sent none for ${this.#timeout} ms`,
      );
    }
  }

  async close(): Promise<void> {
    this.connection.closeConnectionAfterWriting();
    const started = await this.#started.catch(() => undefined);
    // Time for the app to read what is on its way, and to see the end.
    for (let i = 0; i < 4; i++) await nextTurn();
    this.connection.closeConnection();
    await started?.server.stop({ grace: 0 });
  }

  async *[Symbol.asyncIterator](): AsyncIterator<unknown> {
    for (let next; (next = await this.read()) !== undefined;) yield next;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
