// Running, timers and tasks.
import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { getEventListeners } from "node:events";
import { Reactor } from "../../reactor/mod.ts";
import { bothTest, echo, memoryTest, settles } from "./_support.ts";

const HOUR = 3_600_000;

Deno.test("run resolves at the stop, and a run inside it only calls", async () => {
  const calls: string[] = [];
  await Reactor.run(async (reactor) => {
    await reactor.run((same) => calls.push(`inner ${same === reactor}`));
    reactor.addShutdownHook(() => calls.push("shutdown"));
    reactor.addTimer(1, () => reactor.stop());
    calls.push("outer");
  });
  assertEquals(calls, ["inner true", "outer", "shutdown"]);
});

memoryTest(
  "run stops the reactor and rejects if its function fails",
  async ({ reactor }) => {
    await assertRejects(
      () => reactor.run(() => Promise.reject(new Error("start"))),
      Error,
      "start",
    );
    assert(reactor.signal.aborted);
    await assertRejects(
      () => reactor.run(() => {}),
      TypeError,
      "has been stopped",
    );
    for (
      const late of [
        () => reactor.startServer({ port: 0 }),
        () => reactor.connect({ port: 0 }),
        () => reactor.spawn(() => {}),
        () => reactor.addShutdownHook(() => {}),
      ]
    ) assertThrows(late, TypeError, "has been stopped");
  },
);

memoryTest(
  "shutdown hooks run last to first, each within a limit",
  async (r) => {
    const calls: string[] = [];
    r.reactor.addShutdownHook(() => calls.push("first"));
    r.reactor.addShutdownHook(() => new Promise(() => {}));
    r.reactor.addShutdownHook(() => Promise.reject("failed"));
    r.reactor.addShutdownHook(() => calls.push("last"));
    const stopped = r.reactor.stop({ grace: 0 });
    await r.clock.advance(999);
    assertEquals(calls, ["last"]);
    await r.clock.advance(1);
    await stopped;
    assertEquals([calls, r.errors.splice(0)], [["last", "first"], ["failed"]]);
  },
);

memoryTest(
  "a stop aborts a task's signal, and waits for the task",
  async (r) => {
    const finish = Promise.withResolvers<void>();
    let signal: AbortSignal | undefined;
    r.reactor.spawn((given) => (signal = given, finish.promise));
    assertFalse(await settles(r, r.reactor.stop()));
    assert(signal?.aborted);
    finish.resolve();
    assert(await settles(r, r.reactor.stopped));
  },
);

memoryTest("a task can wait for the stop that it began", async (r) => {
  assert(await settles(r, r.reactor.spawn(async () => await r.reactor.stop())));
});

memoryTest(
  "a timer fires once, after any delay, unless it is cancelled",
  async (r) => {
    const fired: number[] = [];
    const note = () => fired.push(r.clock.monotonic());
    assertStrictEquals(r.reactor.clock, r.clock);
    for (const delay of [2 ** 40, 0, 5, Infinity]) {
      r.reactor.addTimer(
        delay,
        note,
      );
    }
    r.reactor.addTimer(1, note).cancel();
    r.reactor.addTimer(1, note)[Symbol.dispose]();
    await r.clock.advance(2 ** 41);
    assertEquals(fired, [0, 5, 2 ** 40]);
    assertThrows(() => r.reactor.addTimer(NaN, note), RangeError, "the delay");
  },
);

Deno.test("on the system clock, a very long timer does not fire at once", async () => {
  let fired = false;
  await Reactor.run((reactor) => {
    reactor.addTimer(2 ** 31, () => fired = true);
    reactor.addTimer(5, () => reactor.stop());
  });
  assertFalse(fired);
});

bothTest("intervals and timeouts ignore the wall clock", async (r) => {
  const beats: number[] = [];
  r.reactor.addPeriodicTimer(100, () => beats.push(r.clock.monotonic()));
  const { conn } = await r.serve({}, { commInactivityTimeout: 300 }).dial();
  for (const jump of [HOUR, -2 * HOUR, HOUR]) {
    assertFalse(conn.signal.aborted);
    r.clock.setTime(r.clock.now() + jump);
    await r.clock.advance(100);
  }
  assertEquals([beats, await conn.closed], [[100, 200, 300], "idle"]);
});

memoryTest(
  "a periodic timer outlives a throw, and can cancel itself",
  async (r) => {
    let count = 0;
    r.reactor.addPeriodicTimer(10, (timer) => {
      if (++count === 1) throw "once";
      if (count === 3) timer.cancel();
    });
    await r.clock.advance(100);
    assertEquals([count, r.errors.splice(0), r.clock.pendingTimers], [3, [
      "once",
    ], 0]);
  },
);

memoryTest(
  "a slow periodic callback skips beats, and keeps to the grid",
  async (r) => {
    const beats: number[] = [];
    r.reactor.addPeriodicTimer(10, () => {
      beats.push(r.clock.monotonic());
      return new Promise<void>((resolve) => r.reactor.addTimer(15, resolve));
    });
    await r.clock.advance(50);
    assertEquals(beats, [10, 30, 50]);
  },
);

memoryTest(
  "every gives a slow consumer the latest time, until it is left",
  async (r) => {
    const abort = new AbortController();
    const times = r.reactor.every(10, { signal: abort.signal })
      [Symbol.asyncIterator]();
    await r.clock.advance(35);
    assertEquals((await times.next()).value, 30);
    const waiting = times.next();
    abort.abort();
    assertEquals([(await waiting).done, r.clock.pendingTimers], [true, 0]);

    const all = Array.fromAsync(r.reactor.every(10));
    await r.clock.advance(20);
    await r.reactor.stop();
    assertEquals(await all, [45, 55]);
  },
);

// Each listener would make the next one slower to add.
memoryTest("loops over every add no listener to a shared signal", async (r) => {
  const { signal } = r.reactor;
  const before = getEventListeners(signal, "abort").length;
  const loops = [1, 2, 3].map(() => Array.fromAsync(r.reactor.every(HOUR)));
  assertEquals(getEventListeners(signal, "abort").length, before);
  await r.reactor.stop();
  assertEquals(await Promise.all(loops), [[], [], []]);
});

bothTest("neither nextTick nor ticks starves I/O", async (r) => {
  const order: number[] = [];
  for (const n of [1, 2]) r.reactor.nextTick(() => order.push(n));
  assertEquals(order, []);
  const again = () => r.reactor.nextTick(again);
  again();
  const abort = new AbortController();
  const ticks = Array.fromAsync(r.reactor.ticks({ signal: abort.signal }));
  const { client } = await r.serve(echo).dial();
  await client.send("a");
  await client.expect("a");
  await r.quiet();
  abort.abort();
  assertEquals([order, (await ticks).slice(0, 3)], [[1, 2], [0, 1, 2]]);
});

bothTest("stats count connections, bytes and closes", async (r) => {
  const { dial } = r.serve({
    receiveLine() {
      this.sendData("ok");
    },
  });
  const [{ client, conn }] = [await dial(), await dial()];
  await client.end("four\n");
  await conn.closed;
  assertEquals(r.reactor.stats, {
    connections: 1,
    totalConnections: 2,
    bytesRead: 5,
    bytesWritten: 2,
    closes: { peer: 1 },
  });
});
