import { BatchQueue } from "../../internal/batch_queue.ts";
import type { Listener, Transport } from "../transport.ts";
import {
  makePair,
  type MemoryOptions,
  type MemoryTransport,
} from "./memory_pair.ts";

const BACKLOG = 4096;

/**
 * A listener in memory, for `startServer({ listener })`.
 *
 * @example Usage
 * ```ts
 * import { lines, Reactor } from "@tickwire/tickwire/reactor";
 * import { MemoryListener } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * await using reactor = new Reactor();
 * const listener = new MemoryListener();
 * reactor.startServer({ listener }, {
 *   postInit() {
 *     this.sendData("hello\n");
 *     this.closeConnectionAfterWriting();
 *   },
 * });
 * const client = reactor.attach(listener.connect());
 * assertEquals(await Array.fromAsync(client.frames(lines())), ["hello"]);
 * ```
 */
export class MemoryListener implements Listener {
  /** A made-up address on loopback. */
  readonly addr: Deno.NetAddr = {
    transport: "tcp",
    hostname: "127.0.0.1",
    port: 1,
  };
  readonly #backlog = new BatchQueue<MemoryTransport | { error: unknown }>(
    BACKLOG,
  );
  readonly #waiting = this.#backlog.iterate();
  #lastPort = 1;

  /** Connects, and returns the client's end. It throws once the listener is closed or full. */
  connect(options: MemoryOptions = {}): MemoryTransport {
    const [client, server] = makePair(++this.#lastPort, options);
    if (this.#backlog.push(server)) return client;
    throw new Deno.errors.ConnectionRefused(
      `Cannot connect: the listener is ${
        this.#backlog.closed ? "closed" : "full"
      }`,
    );
  }

  /** Makes one `accept` fail with `error`, in its turn among the clients. */
  fail(error: unknown): void {
    this.#backlog.push({ error });
  }

  /** Waits for the next client. */
  async accept(): Promise<Transport> {
    const { value } = await this.#waiting.next();
    if (value === undefined) {
      throw new Deno.errors.BadResource("The listener is closed");
    }
    if ("error" in value) throw value.error;
    return value;
  }

  /** Stops listening, and resets the clients that were not accepted. */
  close(): void {
    this.#backlog.close();
    for (const waiting of this.#backlog.takeAll()) {
      if ("reset" in waiting) waiting.reset();
    }
  }
}
