import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { lines, Reactor } from "../../reactor/mod.ts";
import { memoryPair } from "../../reactor/testing.ts";
import { tempDir } from "../_support.ts";
import {
  advanceUntil,
  bothTest,
  echo,
  memoryTest,
  MIB,
  rig,
  settles,
  socketTest,
} from "./_support.ts";

bothTest(
  "a stop answers the busy, and cuts the deaf at the deadline",
  async (r) => {
    const [asked, answer] = [
      Promise.withResolvers(),
      Promise.withResolvers<string>(),
    ];
    const { dial, open } = r.serve({
      async receiveLine() {
        asked.resolve(undefined);
        this.sendData(await answer.promise);
      },
    });
    const [idle, busy, deaf] = [await dial(), await dial(), await dial()];
    deaf.conn.sendData(new Uint8Array(32 * MIB));
    await busy.client.send("ask\n");
    await asked.promise;

    const stopped = r.reactor.stop({ grace: 1000 });
    assertEquals(await idle.client.rest(), "");
    await r.clock.advance(500);
    await assertRejects(open, Deno.errors.ConnectionRefused);
    answer.resolve("answer");
    assertEquals(await busy.client.rest(), "answer");
    await r.clock.advance(499);
    assertFalse(await settles(r, stopped));
    await r.clock.advance(1);
    assert(await settles(r, stopped));
    assertEquals(r.reactor.stats.closes, { stop: 3 });
  },
);

memoryTest("a second stop shortens the grace period", async (r) => {
  const { client } = await r.serve({ receiveData: () => new Promise(() => {}) })
    .dial();
  await client.send("a");
  await r.quiet();
  assertThrows(() => r.reactor.stop({ grace: -1 }), RangeError, "grace");
  const stopped = r.reactor.stop();
  await r.clock.advance(100);
  r.reactor.stop({ grace: 10 });
  r.reactor.stop({ grace: 60_000 });
  await r.clock.advance(10);
  assert(await settles(r, stopped));
});

memoryTest(
  "a hook that stops the reactor still has its last words",
  async (r) => {
    const { client } = await r.serve({
      receiveLine() {
        const stopped = r.reactor.stop();
        this.sendData("bye");
        return stopped;
      },
    }).dial();
    await client.send("quit\n");
    assertEquals(await client.rest(), "bye");
    assert(await settles(r, r.reactor.stopped));
  },
);

memoryTest(
  "a request in flight at a stop can still use a client",
  async (r) => {
    const [near, far] = memoryPair();
    const backend = r.reactor.attach(near);
    const { client } = await r.serve({
      async receiveLine() {
        for await (const line of backend.frames(lines())) {
          return this.sendData(line);
        }
        return false;
      },
    }).dial();
    await client.send("ask\n");
    await r.quiet();
    r.reactor.stop();
    await r.quiet();
    await r.peer(far).send("answer\n");
    assertEquals(await client.rest(), "answer");
  },
);

bothTest(
  "stopServer keeps the connections, and server.stop ends them",
  async (r) => {
    const { dial, open, server } = r.serve(echo);
    const { client, conn } = await dial();
    const other = await r.serve(echo).dial();
    const arrivals = Array.fromAsync(server);
    r.reactor.stopServer(server);
    assertEquals(await arrivals, []);
    await r.quiet();
    await assertRejects(open, Deno.errors.ConnectionRefused);
    await client.send("on");
    await client.expect("on");
    assertFalse(await settles(r, server.stopped));
    await advanceUntil(r, Promise.resolve(server[Symbol.asyncDispose]()), 100);
    assertEquals([await conn.closed, server.connections.size], ["stop", 0]);
    assertFalse(other.conn.signal.aborted);
  },
);

memoryTest(
  "server.stop cuts a busy connection after its grace period",
  async (r) => {
    const { dial, server } = r.serve({ postInit: () => new Promise(() => {}) });
    const { conn } = await dial();
    const stopped = server.stop({ grace: 10 });
    await r.clock.advance(9);
    assertFalse(await settles(r, stopped));
    await r.clock.advance(1);
    assertEquals(await conn.closed, "stop");
    await stopped;
  },
);

socketTest("a stop ends a connect that is waiting to try again", async (r) => {
  using dir = tempDir();
  const conn = r.reactor.connect({
    path: `${dir.path}/none`,
    retry: { attempts: Infinity },
  });
  await r.clock.advance(1000);
  await r.reactor.stop();
  assertEquals(await conn.closed, "stop");
  await assertRejects(() => conn.opened, Deno.errors.ConnectionAborted);
});

socketTest("the port is free as soon as a stop has ended", async () => {
  for (const hostname of ["127.0.0.1", "localhost"]) {
    for (const whole of [true, false]) {
      await using r = rig();
      const server = r.reactor.startServer({ hostname, port: 0 });
      await r.quiet();
      await (whole ? r.reactor : server).stop({ grace: 0 });
      await using next = new Reactor();
      const again = next.startServer({ hostname, port: server.addr.port });
      assertEquals(again.addr, server.addr);
    }
  }
});
