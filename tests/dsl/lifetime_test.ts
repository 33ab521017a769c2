// Idle timeouts, stops and the test client.
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { Channel, fixedLength, Reactor } from "../../reactor/mod.ts";
import { MemoryListener } from "../../reactor/testing.ts";
import { dial, rig, settle, talk } from "./_support.ts";

function timed(idleTimeout?: number) {
  const made = rig({ idleTimeout });
  const reasons: string[] = [];
  const gate = Promise.withResolvers<string>();
  made.app.onClose((_, reason) => reasons.push(reason))
    .handle("PING", () => "PONG").handle("SLOW", () => gate.promise)
    .handle("BODY", (c) => c.readLines(".").then(String))
    .handle("BIG", () => "x".repeat(1 << 20))
    .handle("FEED", () => new Channel()).handle("STOP", (c) => c.cancelFeeds());
  /** Asserts that the client is closed as idle just then, and no sooner. */
  async function idleIn(duration: number) {
    await made.clock.advance(duration - 1);
    assertEquals(reasons, []);
    await made.clock.advance(1);
    assertEquals([reasons, made.log.error], [["idle"], []]);
  }
  return { ...made, reasons, gate, idleIn };
}

Deno.test("a silent client is closed after five minutes", async () => {
  const { app, idleIn } = timed();
  await using _client = app.connect();
  await idleIn(300_000);
});

for (
  const [what, opening, drip] of [["a line", "", "x"], [
    "blank lines",
    "",
    "\n",
  ], ["a body", "BODY\n", "x\n"]]
) {
  Deno.test(`a client that trickles ${what} is closed, though it is sent broadcasts`, async () => {
    const { app, clock, idleIn } = timed(1000);
    await using client = app.connect();
    client.send(opening);
    for (let i = 0; i < 3; i++) {
      await clock.advance(300);
      client.send(drip);
      app.broadcast("news");
    }
    await idleIn(100);
  });
}

Deno.test("each request starts the idle time again", async () => {
  const { app, clock, idleIn } = timed(1000);
  await using client = app.connect();
  for (let i = 0; i < 3; i++) {
    await clock.advance(900);
    await client.request("PING");
  }
  await idleIn(1000);
});

for (const verb of ["PULL", "PAUSE"]) {
  Deno.test(`a request that takes over the input starts the idle time again: ${verb}`, async () => {
    const { app, clock, idleIn } = timed(1000);
    app.handle("PULL", (c) => c.connection.frames(fixedLength(4)).next())
      .handle("PAUSE", (c) => c.connection.pause());
    await using client = app.connect();
    await clock.advance(900);
    client.send(`${verb}\n`);
    await settle();
    await idleIn(1000);
  });
}

Deno.test("a client is not idle while it waits for a handler", async () => {
  const { app, clock, gate, idleIn } = timed(1000);
  await using client = app.connect();
  client.send("SLOW\n");
  await clock.advance(5500);
  gate.resolve("done");
  assertEquals(await client.readLine(), "done");
  await idleIn(1000);
});

Deno.test("a client is not idle while it follows a feed", async () => {
  const { app, clock, idleIn } = timed(1000);
  await using client = app.connect();
  client.send("FEED\n");
  await clock.advance(5500);
  client.send("STOP\n");
  await idleIn(1000);
});

Deno.test("a client is not idle while it reads a long reply", async () => {
  const { app, clock, idleIn } = timed(1000);
  await using client = app.connect();
  client.send("BIG\n");
  await clock.advance(2900);
  await client.readLine();
  await idleIn(1000);
});

Deno.test("an idleTimeout of zero is no limit", async () => {
  const { app, clock } = timed(0);
  await using client = app.connect();
  await clock.advance(1e10);
  assertEquals(await client.request("PING"), "PONG");
});

const connect = (listener: MemoryListener) =>
  dial(listener.connect() as unknown as Deno.Conn);

Deno.test("a stop answers what it has read, lets a body finish, and ends feeds", async () => {
  const { app, gate, reasons, clock } = timed();
  const listener = new MemoryListener();
  const server = await app.listen({ listener });
  using busy = await connect(listener),
    uploading = await connect(listener),
    watching = await connect(listener);
  await Promise.all([
    busy.send("SLOW\nPING\n"),
    uploading.send("BODY\na\n"),
    watching.send("FEED\n"),
  ]);
  await settle();
  server.stop();
  assertEquals(await watching.readLine(), undefined);
  assertEquals(await uploading.request("b\n."), "a,b");
  gate.resolve("done");
  assertEquals([
    await busy.readLine(),
    await busy.readLine(),
    await busy.readLine(),
  ], ["done", "PONG", undefined]);
  await server.stopped;
  assertEquals([reasons, clock.pendingTimers], [["stop", "stop", "stop"], 0]);
});

Deno.test("a stop cuts a request at the end of its grace, and aborts c.signal", async () => {
  const { app, clock, log, reasons } = timed();
  let aborted = false;
  app.handle("HANG", async (c) => {
    await new Promise((resolve) => c.signal.onabort = resolve);
    aborted = true;
    c.signal.throwIfAborted();
  });
  const listener = new MemoryListener();
  const server = await app.listen({ listener });
  using client = await connect(listener);
  await client.request("PING\nHANG");
  server.stop({ grace: 100 });
  await clock.advance(99);
  assertEquals(aborted, false);
  await clock.advance(1);
  await server.stopped;
  assertEquals([aborted, reasons, log.error], [true, ["stop"], []]);
});

Deno.test("a handler may return its own server's stop", async () => {
  const { app } = rig();
  const listener = new MemoryListener();
  const server = await app.listen({ listener });
  app.handle("SHUTDOWN", (c) => (c.answer("BYE"), server.stop()));
  using client = await connect(listener);
  assertEquals(await client.request("SHUTDOWN"), "BYE");
  await server.stopped;
});

Deno.test("past maxConnections, a client waits for a place", async () => {
  const app = new App({ maxConnections: 1 }).onConnect(() => "hello").handle(
    "QUIT",
    (c) => c.close(),
  );
  const listener = new MemoryListener();
  await using server = await app.listen({ listener });
  using first = await connect(listener), second = await connect(listener);
  await settle();
  assertEquals(server.connections.size, 1);
  await first.request("QUIT");
  assertEquals(await second.readLine(), "hello");
});

Deno.test("apps share a reactor, which outlives each and stops them all", async () => {
  const reactor = new Reactor();
  const listeners = [new MemoryListener(), new MemoryListener()];
  const [one, two] = await Promise.all(
    listeners.map((listener, i) =>
      new App({ reactor }).notFound(() => `app ${i}`).listen({ listener })
    ),
  );
  await one.stop();
  using client = await connect(listeners[1]);
  assertEquals(await client.request("WHO"), "app 1");
  await reactor.stop();
  await two.stopped;
  assertEquals(await client.readLine(), undefined);
});

Deno.test("the test client rejects instead of hanging", async () => {
  const app = new App().handle("MUTE", () => {}).handle(
    "QUIT",
    (c) => c.close(),
  );
  await using impatient = app.connect({ timeout: 1 }), client = app.connect();
  await assertRejects(() => impatient.request("MUTE"), Deno.errors.TimedOut);
  await assertRejects(() => client.request("QUIT"), Deno.errors.UnexpectedEof);
});

Deno.test("configure blocks run in order, async and nested ones too", async () => {
  const app = new App();
  const order: number[] = [];
  app.configure(() => {
    app.configure(() => order.push(4));
    order.push(1);
  }).configure(() => settle().then(() => order.push(2))).configure(() =>
    order.push(3)
  )
    .handle("ORDER", () => order.join());
  assertEquals(await talk(app, "ORDER\n"), ["1,2,3,4"]);
});

Deno.test("an app whose configure block has failed does not start", async () => {
  const app: App = new App().configure(() => app.set("maxLineLength", 0));
  assertThrows(() => app.connect(), RangeError, "Cannot set maxLineLength");
  await assertRejects(
    () => app.listen({ listener: new MemoryListener() }),
    RangeError,
  );
});

Deno.test("a bad setting is refused", () => {
  for (
    const bad of [{ port: 65536 }, { host: "" }, { encoding: "utf-16" }, {
      idleTimeout: NaN,
    }, { lineEnd: "" }]
  ) {
    assertThrows(
      () => new App(bad),
      RangeError,
      `Cannot set ${Object.keys(bad)[0]}: expected`,
    );
  }
});

Deno.test("what is sent through the connection itself is not idle time", async () => {
  const { app, clock } = rig({ idleTimeout: 100 });
  app.handle("GO", (c) => {
    for (const at of [90, 180]) {
      clock.setTimer(at, () => c.connection.sendData(`${at}\n`));
    }
  });
  await using client = app.connect();
  client.send("GO\n");
  await settle();
  await clock.advance(280);
  assertEquals(await Array.fromAsync(client), ["90", "180"]);
});

Deno.test("with a feed, only a read that a request waits for can be idle", async () => {
  for (const [waits, reasons] of [[false, []], [true, ["idle"]]]) {
    const { app, clock } = rig({ idleTimeout: 100 });
    const closed: string[] = [];
    app.onClose((_, reason) => closed.push(reason)).handle("IDLE", (c) => {
      c.feed(new Channel());
      const done = c.readLine();
      return waits ? done : undefined;
    });
    await using client = app.connect();
    client.send("IDLE\n");
    await settle();
    await clock.advance(1000);
    assertEquals(closed, reasons);
  }
});

Deno.test("the error handler of a feed may take its time, and read", async () => {
  const { app, clock } = rig({ idleTimeout: 100 });
  app.handle("GO", (c) => void c.feed(ReadableStream.from([Promise.reject(1)])))
    .onError(async (_, c) => {
      await new Promise<void>((resolve) => clock.setTimer(500, resolve));
      return `got ${await c.readLine()}`;
    });
  await using client = app.connect();
  client.send("GO\n");
  await settle();
  client.send("yes\nGO\n");
  await clock.advance(500);
  assertEquals(await Array.fromAsync(client), ["got yes"]);
});

Deno.test("a client's own idle timeout holds during a feed", async () => {
  const { app, clock } = rig({ idleTimeout: 100 });
  const closed: string[] = [];
  app.onClose((_, reason) => closed.push(reason)).handle("GO", (c) => {
    c.setIdleTimeout(500);
    c.feed(new Channel());
  });
  await using client = app.connect();
  client.send("GO\n");
  await settle();
  await clock.advance(499);
  assertEquals(closed, []);
  await clock.advance(1);
  assertEquals(closed, ["idle"]);
});
