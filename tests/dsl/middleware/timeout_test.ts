import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { timeout } from "../../../dsl/middleware/mod.ts";
import { App } from "../../../dsl/mod.ts";
import { jsonLinesCodec } from "../../../reactor/mod.ts";
import { MemoryListener } from "../../../reactor/testing.ts";
import { Peer } from "../../reactor/_support.ts";
import { rig, settle, talk } from "../_support.ts";

const never = () => new Promise<never>(() => {});

Deno.test("a request in time is untouched, and leaves no timer", async () => {
  const { app, clock } = rig({ idleTimeout: 0 });
  let timers = 0;
  app.use(timeout(100)).handle("QUICK", () => "quick")
    .handle(
      "SLOW",
      () => settle().then(() => `${timers = clock.pendingTimers}`),
    );
  await using client = app.connect();
  assertEquals(await client.request("QUICK"), "quick");
  await client.request("SLOW");
  assertEquals(clock.pendingTimers, timers - 1);
  await clock.advance(1000);
  assertEquals(await client.request("QUICK"), "quick");
});

Deno.test("a late request fails, and all around it hear once", async () => {
  const { app, clock, log } = rig();
  const trace: string[] = [];
  const watch = (name: string) =>
    app.use(async (c, next) => {
      await next();
      trace.push(`${name} ${(c.error as Error).name}`);
    });
  watch("outer").use(timeout(100));
  let signal: AbortSignal;
  watch("inner").handle("HANG", (c) => (signal = c.signal, never()))
    .handle("NEXT", () => trace.push("next"))
    .after(() => trace.push("after"))
    .onClose((_, reason) => trace.push(reason));
  await using client = app.connect();
  client.send("HANG\nNEXT\n");
  await clock.advance(99);
  assertEquals(trace, []);
  await clock.advance(1);
  assertEquals(await Array.fromAsync(client), ["ERROR internal error"]);
  await clock.advance(100);
  assertEquals(trace, ["after", "inner TimedOut", "outer TimedOut", "error"]);
  assertEquals([signal!.aborted, log.error.length], [true, 1]);
  assertMatch(log.error[0], /HANG: TimedOut: .* after 100 ms/);
});

Deno.test("nothing that was given up on goes on to run or to reply", async () => {
  for (const place of ["use", "before", "handler"]) {
    const { app, clock, log } = rig();
    const gate = Promise.withResolvers<void>();
    const wait = (here: string) => here === place ? gate.promise : undefined;
    const ran: string[] = [];
    app.use(timeout(100))
      .use(async (_, next) => (await wait("use"), next()))
      .before(() => wait("before"))
      .handle("A", async () => (ran.push("A"), await wait("handler"), "late"))
      .after(() => ran.push("after"))
      .onError(() => (gate.resolve(), settle().then(() => "too slow")));
    await using client = app.connect();
    client.write("A");
    await clock.advance(100);
    assertEquals(await Array.fromAsync(client), ["too slow"], place);
    assertEquals(ran, place === "handler" ? ["A", "after"] : ["after"]);
    assertEquals(log.error, []);
  }
});

Deno.test("a late handler adds nothing while the request winds up", async () => {
  for (const place of ["onError", "after", "use"]) {
    for (const request of ["ANSWER", "YIELD"]) {
      const { app, clock } = rig();
      const gate = Promise.withResolvers<void>();
      const wait = (here: string) =>
        here === place ? (gate.resolve(), settle()) : undefined;
      app.use<{ tag: string }>(async (c, next) => {
        c.tag = "a1";
        await next();
        await wait("use");
      }).use(timeout(100))
        .handle("ANSWER", async (c) => {
          await gate.promise;
          c.answer("stored");
          c.send("raw\n");
        })
        .handle("YIELD", async function* () {
          await gate.promise;
          yield "item";
        })
        .after(() => wait("after"))
        .onError(async (_, c) => {
          await wait("onError");
          c.answer(`${Reflect.get(c, "tag")} too slow`);
        });
      await using client = app.connect();
      client.write(request);
      await clock.advance(100);
      assertEquals(await Array.fromAsync(client), ["a1 too slow"], place);
    }
  }
});

Deno.test("a client that does not read cannot keep a late handler at work", async () => {
  const { app, clock } = rig();
  const trace: string[] = [];
  app.use(timeout(100)).onClose((_, reason) => trace.push(reason))
    .handle("LIST", async function* (c) {
      try {
        while (true) yield "x".repeat(1000);
      } finally {
        trace.push(`aborted ${c.signal.aborted}`);
      }
    });
  const listener = new MemoryListener();
  await using _ = await app.listen({ listener });
  using peer = new Peer(listener.connect({ capacity: 100 }));
  await peer.send("LIST\n");
  await clock.advance(1099);
  assertEquals(trace, []);
  await clock.advance(1);
  assertEquals(trace.sort(), ["aborted true", "error"]);
});

Deno.test("a failure after the timeout is logged, unless it is the abort", async () => {
  const { app, clock, log } = rig();
  app.use(timeout(100)).onError(() => "too slow")
    .handle("GO :how", async (c) => {
      await new Promise((go) => c.signal.addEventListener("abort", go));
      throw c.params.how === "abort" ? c.signal.reason : new Error("own fault");
    });
  for (const how of ["abort", "fault"]) {
    await using client = app.connect();
    client.write(`GO ${how}`);
    await clock.advance(200);
  }
  assertEquals(log.error.length, 1);
  assertMatch(log.error[0], /own fault/);
});

Deno.test("a reply that has begun is cut, and a body is no request", async () => {
  const { app, clock } = rig();
  app.use(timeout(100))
    .handle("LIST", async function* () {
      yield "one";
      await never();
    })
    .handle("PUT", (c) => c.readLine().then(() => "stored"));
  await using list = app.connect();
  await using put = app.connect();
  list.write("LIST");
  put.send("PUT\nLI");
  await clock.advance(100);
  put.send("ST\n");
  assertEquals(await Array.fromAsync(list), ["one"]);
  assertEquals(await Array.fromAsync(put), ["ERROR internal error"]);
});

Deno.test("the shorter of two limits applies, where its condition holds", async () => {
  const { app, clock, log } = rig();
  app.use(timeout(100, { when: (c) => c.route === "A" })).use(timeout(200))
    .use(timeout(0)).handle("A", never).handle("B", never);
  await using a = app.connect();
  await using b = app.connect();
  a.write("A");
  b.write("B");
  await clock.advance(300);
  assertEquals(
    log.error.map((line) => /(\w): .*?(\d+) ms/.exec(line)!.slice(1)),
    [
      ["A", "100"],
      ["B", "200"],
    ],
  );
});

Deno.test("with a codec, a timeout adds no text", async () => {
  const { clock, logger } = rig();
  const app = new App({ codec: jsonLinesCodec(), clock, logger })
    .use(timeout(100)).notFound(never);
  await using client = app.connect();
  client.write({});
  await clock.advance(100);
  assertEquals(await Array.fromAsync(client.connection), []);
});

Deno.test("middleware of one's own can halt a request that is at work", async () => {
  const app = new App().use(async (c, next) => {
    await Promise.race([next(), settle()]);
    c.halt("BUSY");
  }).handle("A", never);
  assertEquals(await talk(app, "A\nA\n"), ["BUSY"]);
});

Deno.test("timeout refuses a limit that is no duration", () => {
  assertThrows(() => timeout("5s" as never), RangeError, 'received "5s"');
});
