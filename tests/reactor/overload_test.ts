// Peers that are slow, silent, too many or gone.
import { assert, assertEquals, assertFalse, assertMatch } from "@std/assert";
import { Channel, type Connection, fixedLength } from "../../reactor/mod.ts";
import { script, start } from "../_process.ts";
import { until } from "../_support.ts";
import {
  advanceUntil,
  assertBytes,
  bothTest,
  concat,
  echo,
  KIB,
  memoryTest,
  MIB,
  noise,
  resettable,
  settles,
  socketTest,
} from "./_support.ts";

const FLOOD = noise(32 * MIB);

/** Waits until a write is blocked. */
async function blocked(conn: Connection, quiet: () => Promise<void>) {
  await until(async () => {
    const before = conn.outboundDataSize;
    await quiet();
    return before >= 64 * KIB && before === conn.outboundDataSize;
  });
}

bothTest("a client that does not read is not read from", async (r) => {
  let most = 0;
  const { dial } = r.serve({
    receiveData(data) {
      this.sendData(data);
      most = Math.max(most, this.outboundDataSize);
    },
  });
  const { client, conn } = await dial();
  const sent = client.end(FLOOD);
  await blocked(conn, r.quiet);
  const other = await dial();
  await other.client.send("served");
  await other.client.expect("served");
  assertFalse(await settles(r, sent));
  assertBytes(await client.read(), FLOOD);
  assert(most <= MIB, `${most} bytes were queued`);
});

bothTest("a stalled subscriber of a broadcast is dropped", async (r) => {
  const news = new Channel<Uint8Array>();
  const { dial } = r.serve({
    postInit() {
      const leave = news.subscribe((data) => this.sendData(data));
      this.signal.addEventListener("abort", leave);
    },
  });
  const [stalled, reader] = [await dial(), await dial()];
  for (let at = 0; at < FLOOD.length; at += MIB) {
    const part = FLOOD.subarray(at, at + MIB);
    news.push(part);
    assert(stalled.conn.outboundDataSize <= 17 * MIB);
    assertBytes(await reader.client.read(MIB), part);
  }
  assertEquals([await stalled.conn.closed, news.subscribers], ["overflow", 1]);
  assertMatch(String(stalled.conn.error), /maxOutbound is 16777216 bytes/);
});

for (const oneByte of [false, true]) {
  const test = oneByte ? memoryTest : bothTest;
  test(`small sends keep their place behind a large one${oneByte ? ", a byte a call" : ""}`, async (r) => {
    const { client, conn } = await r.serve({}).dial(
      oneByte ? { maxWrite: 1, capacity: 64 } : {},
    );
    const large = noise(oneByte ? 64 * KIB : 8 * MIB);
    const small = Array.from({ length: 1000 }, (_, i) => `${i},`);
    const received = [];
    conn.sendData(large);
    for (const part of small) {
      conn.sendData(part);
      received.push(await client.read(50));
    }
    conn.closeWrite();
    assertBytes(
      concat(...received, await client.read()),
      concat(large, ...small),
    );
  });
}

bothTest("a close ends a write that is blocked", async (r) => {
  const { client, conn } = await r.serve({}).dial();
  conn.sendData(FLOOD);
  await blocked(conn, r.quiet);
  conn.closeConnection();
  assertEquals([await conn.closed, conn.outboundDataSize], ["local", 0]);
  assert((await client.read()).length < FLOOD.length);
});

bothTest("a client can queue 32 MiB for an echo server at once", async (r) => {
  const parts: Uint8Array[] = [];
  const conn = r.reactor.attach(await r.serve(echo).open(), {
    postInit() {
      this.sendData(FLOOD);
      this.closeWrite();
    },
    receiveData: (data) => parts.push(data),
  });
  assertEquals(await conn.closed, "peer");
  assertBytes(concat(...parts), FLOOD);
});

bothTest("a write that stalls for good times out", async (r) => {
  const { conn } = await r.serve({}).dial();
  conn.sendData(FLOOD);
  conn.closeConnectionAfterWriting();
  await r.clock.advance(59_999);
  assertFalse(conn.signal.aborted);
  assertEquals(await advanceUntil(r, conn.closed, 60_000), "stalled");
  assertMatch(String(conn.error), /timed out after 60000 ms/);
});

memoryTest("a write that is slow but moves does not time out", async (r) => {
  const { client, conn } = await r.serve({}, { writeTimeout: 100 })
    .dial({ capacity: 1 });
  conn.sendData("abcde");
  for (const letter of "abcde") {
    await r.clock.advance(99);
    await client.expect(letter);
  }
  await r.clock.advance(1000);
  assertFalse(conn.signal.aborted);
});

bothTest("past maxConnections, a client waits its turn", async (r) => {
  const { dial, open, server } = r.serve(echo, {
    maxConnections: 2,
    backlog: 8,
  });
  const [first] = [await dial(), await dial()];
  const third = r.peer(await open());
  await third.send("a");
  const answered = third.expect("a");
  assertFalse(await settles(r, answered));
  assertEquals(server.connections.size, 2);
  await first.client.end();
  await answered;
});

memoryTest("a server that nobody iterates stops accepting", async (r) => {
  const { listener, server } = r.serve();
  for (let i = 0; i < 100; i++) listener.connect();
  await r.quiet();
  assertEquals(server.connections.size, 64);
  let count = 0;
  for await (const _ of server) if (++count === 100) break;
  assertEquals(server.connections.size, 100);
});

memoryTest(
  "a failed accept pauses the server, and is reported once",
  async (r) => {
    const { listener, open } = r.serve(echo);
    listener.fail(new Deno.errors.NotConnected());
    for (let i = 0; i < 2; i++) listener.fail(new Error("Too many open files"));
    const client = r.peer(await open());
    await client.send("a");
    const answered = client.expect("a");
    await r.clock.advance(99);
    assertFalse(await settles(r, answered));
    await r.clock.advance(1);
    await answered;
    assertEquals(r.errors.splice(0).map(String), [
      "Error: Cannot accept a client for now: Too many open files",
    ]);
  },
);

socketTest("100 clients are served with 64 descriptors", async (r) => {
  await using child = start([
    ...["sh", "-c", 'ulimit -n 64 && exec "$@"', "sh"],
    ...script("tests/reactor/fixtures/echo.ts"),
  ]);
  const port = Number((await child.expect(/(\d+)\n/))[1]);
  const clients = [];
  for (let i = 0; i < 100; i++) {
    clients.push(r.peer(await Deno.connect({ hostname: "127.0.0.1", port })));
  }
  await child.expect(/Cannot accept a client for now/, "stderr");
  // Logging a stack trace must work without a descriptor, too.
  await clients.shift()!.send("throw\n");
  await child.expect(/asked to\n.*echo\.ts:\d+/, "stderr");
  await Promise.all(clients.map(async (client, i) => {
    await client.end(`${i}`);
    assertEquals(await client.rest(), `${i}`);
  }));
  assertEquals(child.seen.stderr.match(/Cannot accept/g)?.length, 1);
});

socketTest(
  "clients that reset before the accept are passed over",
  async (r) => {
    const { server, dial, open } = r.serve(echo, { maxConnections: 1 });
    const first = await dial();
    for (let i = 0; i < 20; i++) await (await resettable(server.addr.port!))();
    await first.client.end();
    const client = r.peer(await open());
    await client.end("served");
    assertEquals(await client.rest(), "served");
  },
);

memoryTest(
  "input that nothing reads does not hold a place for ever",
  async (r) => {
    const { dial } = r.serve({ postInit() {} });
    const [gone, fed, quiet] = [await dial(), await dial(), await dial()];
    for (const { client } of [gone, fed]) await client.send(noise(80 * KIB));
    await r.clock.advance(59_000);
    fed.conn.sendData("news");
    await r.clock.advance(1000);
    assertEquals([gone, fed, quiet].map(({ conn }) => conn.signal.aborted), [
      true,
      false,
      false,
    ]);
    assertEquals(await gone.conn.closed, "stalled");
  },
);

memoryTest("a flood of short requests lets other work in", async (r) => {
  let [served, most] = [0, 0];
  const { client } = await r.serve({ receiveLine: () => void served++ })
    .dial({ capacity: 4 * MIB });
  let flooding = true;
  function look() {
    most = Math.max(most, served);
    served = 0;
    if (flooding) r.reactor.nextTick(look);
  }
  r.reactor.nextTick(look);
  await client.end("PING\n".repeat(800_000));
  await client.rest();
  flooding = false;
  // The turn's allowance, and the one read that passes it.
  assert(most > 0 && most <= 32 * KIB + 512 * KIB / 5, `${most} in one turn`);
});

memoryTest(
  "reading runs ahead by one read, after a large frame too",
  async (r) => {
    const { client, conn } = await r.serve().dial({ capacity: 16 * MIB });
    await client.send(new Uint8Array(16 * MIB));
    await conn.frames(fixedLength(4 * MIB + 1)).next();
    await r.quiet();
    const ahead = r.reactor.stats.bytesRead - 4 * MIB;
    assert(ahead <= 64 * KIB + 512 * KIB, `${ahead} bytes ahead`);
  },
);
