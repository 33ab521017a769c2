// What the reactor's tests share.
import { assertEquals } from "@std/assert";
import {
  type AcceptOptions,
  type Connection,
  type Handler,
  Reactor,
  type ReactorOptions,
  type Transport,
} from "../../reactor/mod.ts";
import { MemoryListener, type MemoryOptions } from "../../reactor/testing.ts";
import { ManualClock } from "../../signal/mod.ts";
import { bytes, realTest, seeded, text } from "../_support.ts";

export const KIB = 1024;
export const MIB = 1024 * KIB;

export const echo = {
  receiveData(this: Connection, data: Uint8Array) {
    this.sendData(data);
  },
};

/** Bytes with no short period, so that a swap or a gap shows. */
export function noise(length: number, seed = 1) {
  const { int } = seeded(seed);
  const words = new Uint32Array(Math.ceil(length / 4));
  for (let i = 0; i < words.length; i++) words[i] = int(2 ** 32);
  return new Uint8Array(words.buffer, 0, length);
}

export function concat(...parts: (string | Uint8Array)[]) {
  const all = parts.map((part) =>
    typeof part === "string" ? bytes(part) : part
  );
  const whole = new Uint8Array(
    all.reduce((sum, { length }) => sum + length, 0),
  );
  all.reduce((at, part) => (whole.set(part, at), at + part.length), 0);
  return whole;
}

/** Compares without printing megabytes. */
export function assertBytes(actual: Uint8Array, expected: Uint8Array) {
  assertEquals(actual.length, expected.length);
  let same = 0;
  while (same < actual.length && actual[same] === expected[same]) same++;
  assertEquals(same, expected.length, `Byte ${same} differs`);
}

/** The far end of a connection, which uses none of the reactor. */
export class Peer<T extends Transport = Transport> {
  constructor(readonly transport: T) {}

  async send(...parts: (string | Uint8Array)[]) {
    for (let rest = concat(...parts); rest.length > 0;) {
      rest = rest.subarray(await this.transport.write(rest));
    }
  }

  /** Sends, and then half-closes. */
  async end(...parts: (string | Uint8Array)[]) {
    await this.send(...parts);
    await this.transport.closeWrite();
  }

  /** That many bytes, or fewer at the end. */
  async read(length = Infinity) {
    const parts = [];
    const buffer = new Uint8Array(Math.min(length, 256 * KIB));
    while (length > 0) {
      const count = await this.transport.read(buffer.subarray(0, length));
      if (count === null) break;
      parts.push(buffer.slice(0, count));
      length -= count;
    }
    return new Uint8Array(await new Blob(parts).arrayBuffer());
  }

  /** All up to the end, as text. */
  async rest() {
    return text(await this.read());
  }

  async expect(expected: string) {
    assertEquals(text(await this.read(bytes(expected).length)), expected);
  }

  [Symbol.dispose]() {
    try {
      this.transport.close();
    } catch { /* The test has closed it. */ }
  }
}

/**
 * A reactor on a manual clock. At the end of the block it is stopped, and must
 * have left no timer and no error that the test did not take.
 */
export function rig(options: ReactorOptions = {}, real = false) {
  const clock = new ManualClock();
  const errors: unknown[] = [];
  const reactor = new Reactor({
    clock,
    onError: (error) => errors.push(error),
    ...options,
  });
  const peers = new DisposableStack();
  const peer = <T extends Transport>(transport: T) =>
    peers.use(new Peer(transport));

  /** Starts a server: on a port if the rig is real, else in memory. */
  function serve<C extends Connection>(
    handler?: Handler<C>,
    accept: AcceptOptions = {},
  ) {
    const listener = new MemoryListener();
    const server = reactor.startServer(
      { ...accept, ...real ? { port: 0 } : { listener } },
      handler,
    );
    const open = async (memory?: MemoryOptions): Promise<Transport> =>
      real
        ? await Deno.connect({ hostname: "127.0.0.1", port: server.addr.port! })
        : listener.connect(memory);
    return {
      server,
      listener,
      open,
      /** A new client, and the server's connection to it. */
      async dial(memory?: MemoryOptions) {
        const arrivals = server[Symbol.asyncIterator]();
        const client = peer(await open(memory));
        const conn: C = (await arrivals.next()).value;
        await arrivals.return!();
        return { client, conn };
      },
    };
  }

  return {
    reactor,
    clock,
    errors,
    real,
    peer,
    serve,
    /** Lets all happen that needs no time and no real I/O. */
    quiet: () => clock.advance(0),
    async [Symbol.asyncDispose]() {
      peers.dispose();
      await reactor.stop({ grace: 0 });
      assertEquals(errors, []);
      assertEquals(clock.pendingTimers, 0);
      assertEquals(reactor.stats.connections, 0);
    },
  };
}

export type Rig = ReturnType<typeof rig>;

const within = (real: boolean, body: (rig: Rig) => unknown) => async () => {
  await using r = rig({}, real);
  await body(r);
};

/** A test with a rig in memory. */
export function memoryTest(name: string, body: (rig: Rig) => unknown) {
  Deno.test(name, within(false, body));
}

/** A test with a rig on real sockets. */
export function socketTest(
  name: string,
  body: (rig: Rig) => unknown,
  programs: string[] = [],
) {
  realTest(name, within(true, body), { programs });
}

/** The same test in memory and over TCP. */
export function bothTest(name: string, body: (rig: Rig) => unknown) {
  memoryTest(`${name} (memory)`, body);
  socketTest(`${name} (TCP)`, body);
}

/** Whether `promise` settles once all is quiet. */
export async function settles({ quiet }: Rig, promise: Promise<unknown>) {
  let settled = false;
  promise.catch(() => {}).then(() => settled = true);
  await quiet();
  return settled;
}

/** Moves the clock in steps until `promise` settles, for waits that real I/O begins. */
export async function advanceUntil<T>(
  r: Rig,
  promise: Promise<T>,
  step: number,
) {
  while (!await settles(r, promise)) await r.clock.advance(step);
  return await promise;
}

/** Connects, and returns what resets the connection. */
export async function resettable(port: number) {
  const socket = process.getBuiltinModule("node:net").connect(
    port,
    "127.0.0.1",
  );
  await new Promise((resolve) => socket.on("connect", resolve));
  return () =>
    new Promise((resolve) => socket.resetAndDestroy().on("close", resolve));
}

/** A loopback address that refuses connections while the block lasts. */
export async function refusing() {
  // The local port of a connected socket is taken, and nothing listens on it.
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const near = await Deno.connect({
    hostname: "127.0.0.1",
    port: listener.addr.port,
  });
  const far = await listener.accept();
  return {
    port: near.localAddr.port,
    [Symbol.dispose]() {
      far.close();
      near.close();
    },
  };
}

/** The input cut in two at each offset, and then into single bytes. */
export function everyCut(input: string | Uint8Array) {
  const all = concat(input);
  return [
    ...Array.from(all, (_, i) => [all.subarray(0, i), all.subarray(i)]),
    Array.from(all, (byte) => Uint8Array.of(byte)),
  ];
}
