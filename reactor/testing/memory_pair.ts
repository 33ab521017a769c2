import { checkCount } from "../../internal/validate.ts";
import type { Transport } from "../transport.ts";
import { ByteQueue } from "./_byte_queue.ts";

/** How a connection in memory behaves, in both directions. */
export interface MemoryOptions {
  /**
   * How many unread bytes make a write wait, as a socket's buffer does.
   *
   * @default {65536}
   */
  capacity?: number;
  /**
   * The most bytes that one read returns.
   *
   * @default {Infinity}
   */
  maxRead?: number;
  /**
   * The most bytes that one write takes.
   *
   * @default {Infinity}
   */
  maxWrite?: number;
}

/** One end of a connection in memory. */
export interface MemoryTransport extends Transport {
  /** A made-up address on loopback. */
  readonly localAddr: Deno.NetAddr;
  /** The other end's `localAddr`. */
  readonly remoteAddr: Deno.NetAddr;
  /** Whether this end has been closed. */
  readonly closed: boolean;
  /** Closes this end, and makes the other end's calls fail with `ConnectionReset`. */
  reset(): void;
  /** Makes this end's pending and later calls fail with `error`. */
  fail(error: unknown): void;
}

class End implements MemoryTransport {
  readonly localAddr: Deno.NetAddr;
  /** Closing loses nothing here, so a close need not wait for the peer. */
  readonly lingers = false;
  closed = false;
  peer: End = this;
  readonly #inbox: ByteQueue;
  readonly #limits: Required<MemoryOptions>;
  #failure: { error: unknown } | undefined;
  #change: PromiseWithResolvers<void> | undefined;

  constructor(port: number, limits: Required<MemoryOptions>) {
    this.localAddr = { transport: "tcp", hostname: "127.0.0.1", port };
    this.#inbox = new ByteQueue(limits.capacity);
    this.#limits = limits;
  }

  get remoteAddr(): Deno.NetAddr {
    return this.peer.localAddr;
  }

  async read(buffer: Uint8Array): Promise<number | null> {
    const inbox = this.#inbox;
    while (this.#waits(inbox.size === 0 && !inbox.ended)) {
      await this.#change!.promise;
    }
    if (inbox.size === 0) return null;
    this.peer.#wake();
    return inbox.take(buffer.subarray(0, this.#limits.maxRead));
  }

  async write(data: Uint8Array): Promise<number> {
    const { peer } = this;
    const outbox = peer.#inbox;
    while (this.#waits(outbox.room === 0 && !peer.closed)) {
      await this.#change!.promise;
    }
    if (peer.closed || outbox.ended) {
      throw new Deno.errors.BrokenPipe("The connection takes no more writes");
    }
    const part = data.subarray(0, Math.min(outbox.room, this.#limits.maxWrite));
    outbox.put(part);
    peer.#wake();
    return part.length;
  }

  closeWrite(): Promise<void> {
    this.peer.#inbox.ended = true;
    this.peer.#wake();
    return Promise.resolve();
  }

  close(): void {
    this.closed = true;
    this.closeWrite();
    this.fail(new Deno.errors.BadResource("The connection is closed"));
  }

  reset(): void {
    this.peer.fail(
      new Deno.errors.ConnectionReset("The peer reset the connection"),
    );
    this.close();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake();
  }

  /** Throws after a failure. Otherwise gets ready to wait, if `blocked`. */
  #waits(blocked: boolean): boolean {
    if (this.#failure) throw this.#failure.error;
    if (blocked) this.#change ??= Promise.withResolvers();
    return blocked;
  }

  #wake(): void {
    this.#change?.resolve();
    this.#change = undefined;
  }
}

/** A client's end on `clientPort`, and a server's on port 1. */
export function makePair(
  clientPort: number,
  options: MemoryOptions,
): [MemoryTransport, MemoryTransport] {
  const { capacity = 64 * 1024, maxRead = Infinity, maxWrite = Infinity } =
    options;
  const limits = { capacity, maxRead, maxWrite };
  for (const [name, value] of Object.entries(limits)) {
    checkCount("connect in memory", name, value);
  }
  const ends: [End, End] = [new End(clientPort, limits), new End(1, limits)];
  [ends[1].peer, ends[0].peer] = ends;
  return ends;
}

/**
 * The two ends of a connection in memory. Give one or both to `Reactor.attach`.
 *
 * @example A transport that takes one byte a call
 * ```ts
 * import { memoryPair } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const [near, far] = memoryPair({ maxWrite: 1 });
 * assertEquals(await near.write(Uint8Array.of(7, 8)), 1);
 * assertEquals(await far.read(new Uint8Array(8)), 1);
 * ```
 */
export function memoryPair(
  options: MemoryOptions = {},
): [MemoryTransport, MemoryTransport] {
  return makePair(2, options);
}
