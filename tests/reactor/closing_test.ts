// Why connections end, and who hears of it.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Connection, lines, Reactor } from "../../reactor/mod.ts";
import { memoryPair, type MemoryTransport } from "../../reactor/testing.ts";
import { seeded } from "../_support.ts";
import {
  advanceUntil,
  bothTest,
  echo,
  memoryTest,
  type Peer,
  resettable,
  type Rig,
  rig,
  settles,
  socketTest,
} from "./_support.ts";

const causes: Record<
  string,
  (conn: Connection, client: Peer, r: Rig) => unknown
> = {
  local: (conn) => conn.closeConnection(),
  peer: (_, client) => client.end(),
  reset: (_, client) => (client.transport as MemoryTransport).reset(),
  idle: (conn) => conn.commInactivityTimeout = 1,
  error: (_, client) => client.end("throw\n"),
  protocol: (_, client) => client.end("x".repeat(65_537)),
  overflow: (conn) => (conn.sendData("12345"), conn.sendData("6")),
  stop: (_conn, _client, { reactor }) => void reactor.stop(),
  detach: (conn) => conn.detach().close(),
};

for (const [reason, cause] of Object.entries(causes)) {
  const test = reason === "reset" ? memoryTest : bothTest;
  test(`unbind runs once, later, with "${reason}"`, async (r) => {
    const heard: string[] = [];
    const { client, conn } = await r.serve({
      receiveLine() {
        throw new Error("hook");
      },
      unbind: (reason) => heard.push(reason),
    }, { maxOutbound: 4 }).dial();
    const caused = cause(conn, client, r);
    assertEquals(heard, []);
    await caused;
    await advanceUntil(
      r,
      conn.closed,
      reason === "idle" || reason === "stop" ? 50 : 0,
    );
    conn.closeConnection();
    conn.closeConnectionAfterWriting();
    await r.quiet();
    assertEquals(heard, [reason]);
    assertEquals(r.reactor.stats.closes, { [reason]: 1 });
    assertEquals(
      conn.error instanceof Error,
      !["local", "peer", "stop", "detach"].includes(reason),
    );
    assertEquals(r.errors.splice(0).length, reason === "error" ? 1 : 0);
  });
}

socketTest('unbind runs with "reset" (TCP)', async (r) => {
  const { server } = r.serve();
  const reset = await resettable(server.addr.port!);
  const conn = (await server[Symbol.asyncIterator]().next()).value;
  await reset();
  assertEquals(await conn.closed, "reset");
  assert(conn.error instanceof Deno.errors.ConnectionReset);
});

for (
  const hook of [
    "postInit",
    "connectionCompleted",
    "receiveData",
    "receiveLine",
    "receiveBinaryData",
    "receiveEnd",
    "unbind",
  ]
) {
  for (const how of ["throws", "rejects"]) {
    bothTest(
      `when ${hook} ${how}, that connection alone ends`,
      async ({ real }) => {
        const heard: unknown[][] = [];
        await using r = rig({ onError: (...args) => heard.push(args) }, real);
        const failure = new Error(hook);
        const { dial, open } = r.serve(echo);
        const bystander = await dial();
        const conn = r.reactor.attach(await open(), {
          ...hook === "receiveBinaryData" && {
            receiveLine() {
              this.setBinaryMode(1);
            },
          },
          [hook]() {
            if (how === "throws") throw failure;
            return Promise.reject(failure);
          },
        });
        conn.sendData("a\nb\nc\n");
        conn.closeWrite();
        assertEquals(await conn.closed, hook === "unbind" ? "peer" : "error");
        await r.quiet();
        assertEquals(heard, [[failure, conn]]);
        await bystander.client.send("on");
        await bystander.client.expect("on");
      },
    );
  }
}

memoryTest("a constructor that throws costs one client", async (r) => {
  let count = 0;
  const { open } = r.serve(() => {
    if (count++ === 0) throw new Error("constructor");
    return echo;
  });
  assertEquals(await r.peer(await open()).rest(), "");
  const client = r.peer(await open());
  await client.end("a");
  assertEquals([await client.rest(), r.errors.splice(0).length], ["a", 1]);
});

bothTest("an answer that is ready after a half-close arrives", async (r) => {
  const asked = Promise.withResolvers<void>();
  const { client, conn } = await r.serve({
    async receiveLine(line) {
      asked.resolve();
      await new Promise<void>((resolve) => r.reactor.addTimer(50, resolve));
      this.sendData(`${line}!`);
    },
  }).dial();
  await client.end("ask");
  await asked.promise;
  await r.clock.advance(50);
  assertEquals([await client.rest(), await conn.closed], ["ask!", "peer"]);
});

Deno.test("an error is logged with its connection, and as text", async () => {
  const logged: string[] = [];
  const logger = { ...console, error: (line: string) => logged.push(line) };
  for (
    const onError of [undefined, () => Promise.reject(new Error("handler"))]
  ) {
    await using reactor = new Reactor({ logger, onError });
    await reactor.attach(memoryPair()[0], {
      postInit() {
        throw new Error("\x1b[2J");
      },
    }).closed;
  }
  assertEquals(logged.length, 3);
  assertMatch(logged[0], /^#1 127\.0\.0\.1:1 Error: \\u001b\[2J\n {2}/);
  assertMatch(logged[2], /Error: handler/);
});

Deno.test("any order of calls and faults ends in one unbind and no leak", async () => {
  for (let seed = 0; seed < 300; seed++) {
    const { int, pick } = seeded(seed);
    await using r = rig();
    const [near, far] = memoryPair({
      capacity: 1 + int(16),
      maxRead: 1 + int(8),
    });
    const client = r.peer(far);
    const ignore = (work: Promise<unknown>) => void work.catch(() => {});
    let calling = false;
    const heard: string[] = [];
    const hear = (what: string) =>
      heard.push(calling ? `${what} inside a call` : what);
    const conn = r.reactor.attach(near, {
      receiveLine() {
        hear("line");
        return int(2) ? pick(actions)() : Promise.resolve();
      },
      receiveEnd: () => (hear("end"), int(2) === 0),
      unbind: () => hear("unbind"),
    }, { highWaterMark: 8, maxOutbound: 64 });
    const actions: (() => unknown)[] = [
      ...Array(4).fill(() => ignore(client.send("a\nbb\nc"))),
      ...Array(2).fill(() => conn.sendData("x".repeat(int(40)))),
      () => ignore(client.read(int(40))),
      () => ignore(conn.sendAll(["a", "b"])),
      () => ignore(Array.fromAsync(conn.frames(lines()))),
      () => conn.pause(),
      () => conn.resume(),
      () => conn.closeWrite(),
      () => far.closeWrite(),
      () =>
        pick([
          () => conn.closeConnection(),
          () => conn.closeConnectionAfterWriting(),
          () =>
            conn.signal.aborted || !conn.sendData("") || conn.detach().close(),
          () => far.reset(),
          () => void r.reactor.stop(),
        ])(),
    ];
    for (let step = 0; step < 20; step++) {
      calling = true;
      pick(actions)();
      calling = false;
      for (let i = int(4); i > 0; i--) await Promise.resolve();
      if (int(4) === 0) await r.quiet();
    }
    r.reactor.stop();
    await r.clock.advance(5000);
    assert(await settles(r, r.reactor.stopped), `seed ${seed}`);
    assertMatch(
      `${heard.join(" ")}`,
      /^(line )*(end )?unbind$/,
      `seed ${seed}: ${heard}`,
    );
    assert(near.closed, `seed ${seed}`);
  }
});
