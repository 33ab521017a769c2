import { assert, assertEquals } from "@std/assert";
import type { Context } from "../../dsl/mod.ts";
import { App } from "../../dsl/mod.ts";
import { Channel } from "../../reactor/mod.ts";
import { every, mailbox, variable } from "../../signal/mod.ts";
import { raw, readLines, rig, settle, talk } from "./_support.ts";

function newsroom(options = {}) {
  const made = rig(options);
  const news = new Channel<unknown>();
  const gate = Promise.withResolvers<void>();
  made.app.handle("NEWS", () => news).handle("PING", () => "PONG")
    .handle("STOP", (c) => `${c.cancelFeeds()}`)
    .handle("LIST", async function* () {
      yield "first";
      await gate.promise;
      yield "last";
    });
  return { ...made, news, gate };
}

Deno.test("a channel is a feed of one line an item, until it is cancelled", async () => {
  const { app, news } = newsroom();
  await using client = app.connect();
  assertEquals(await client.request("NEWS\nPING"), "PONG");
  for (const item of ["a\r\nb\rc", { n: 1 }, undefined, raw("raw\n")]) {
    news.push(item);
  }
  assertEquals(await readLines(client, 4), ["a b c", '{"n":1}', "null", "raw"]);
  assertEquals(await client.request("STOP"), "1");
  assertEquals(news.subscribers, 0);
  assertEquals(await client.request("STOP"), "0");
});

Deno.test("a signal feeds its value and each change, and events feed each item", async () => {
  const level = variable([1]);
  const events = mailbox<string>();
  const app = new App().handle("LEVEL", () => level).handle(
    "EVENTS",
    () => events,
  )
    .handle("SEND :what", (c) => events.send(c.params.what));
  await using client = app.connect();
  assertEquals(await client.request("LEVEL"), "[1]");
  level.set([2, 3]);
  assertEquals(await client.readLine(), "[2,3]");
  client.send("EVENTS\nSEND a\nSEND a\n");
  assertEquals(await readLines(client, 2), ["a", "a"]);
  // With another run there, the mailbox keeps nothing for a feed that starts late.
  assertEquals(await talk(app, "EVENTS\nSEND b\n"), ["b"]);
  assertEquals(await talk(app, "LEVEL\n"), ["[2,3]"]);
});

Deno.test("a feed runs on the app's clock, and leaves no timer", async () => {
  const { app, clock } = rig();
  app.handle("TICK", () => every(1000).map(() => "tick"));
  await using client = app.connect();
  client.send("TICK\n");
  await clock.advance(2000);
  assertEquals(await readLines(client, 2), ["tick", "tick"]);
  await client.close();
  assertEquals(clock.pendingTimers, 0);
});

Deno.test("a feed begins after the reply that started it", async () => {
  const app = new App().handle("WATCH", async (c) => {
    c.feed(variable("value"));
    await settle();
    return "OK";
  });
  assertEquals(await talk(app, "WATCH\n"), ["OK", "value"]);
});

Deno.test("c.feed takes any async iterable, and cancels that one alone", async () => {
  const { app, news } = newsroom();
  const other = new Channel<string>();
  let cancel = () => {};
  app.handle("OTHER", (c) => (cancel = c.feed(other.values()), "OK"));
  await using client = app.connect();
  await client.request("NEWS\nOTHER");
  cancel();
  assertEquals([news.subscribers, other.subscribers], [1, 0]);
});

Deno.test("no feed, broadcast or late answer lands inside a reply", async () => {
  const { app, news, gate } = newsroom();
  let earlier!: Context;
  app.handle("KEEP", (c) => void (earlier = c));
  await using client = app.connect();
  assertEquals(await client.request("KEEP\nNEWS\nLIST\nPING"), "first");
  app.broadcast("broadcast");
  earlier.answer("late");
  const reused = raw("bytes\n");
  earlier.send(reused);
  reused.fill(0);
  news.push("news");
  await settle();
  gate.resolve();
  const lines = await readLines(client, 6);
  assertEquals(lines.slice(0, 4), ["last", "broadcast", "late", "bytes"]);
  assertEquals(lines.slice(4).sort(), ["PONG", "news"]);
});

Deno.test("a push does not wait for a request that has sent nothing", async () => {
  const { app, gate } = newsroom();
  app.handle("SLOW", () => gate.promise.then(() => "slow"));
  await using client = app.connect();
  await client.request("PING\nSLOW");
  app.broadcast("one");
  app.broadcast("two");
  assertEquals(await readLines(client, 2), ["one", "two"]);
  gate.resolve();
  assertEquals(await client.readLine(), "slow");
});

Deno.test("c.broadcast reaches the others, or those that it picks", async () => {
  const app = new App({ session: () => ({ room: "" }) })
    .handle("JOIN :room", (c) => c.session.room = c.params.room)
    .handle("SAY", (c) => {
      c.broadcast("near", { to: ({ room }) => room === c.session.room });
      c.broadcast("all");
      return "OK";
    });
  await using a = app.connect(), b = app.connect(), c = app.connect();
  await Promise.all([
    a.request("JOIN x"),
    b.request("JOIN x"),
    c.request("JOIN y"),
  ]);
  assertEquals(await a.request("SAY"), "OK");
  assertEquals([await readLines(b, 2), await c.readLine()], [
    ["near", "all"],
    "all",
  ]);
});

Deno.test("a client that leaves releases its feeds, also one that starts too late", async () => {
  const { app, news, gate, log } = newsroom();
  app.handle("LATER", () => gate.promise.then(() => news));
  await using client = app.connect();
  await client.request("NEWS\nPING\nLATER");
  assertEquals(news.subscribers, 1);
  await client.close();
  gate.resolve();
  await settle();
  assertEquals([news.subscribers, log.error], [0, []]);
});

Deno.test("feeds are limited, and one that has ended does not count", async () => {
  const { app, news } = newsroom({ maxFeeds: 2 });
  app.handle("ONCE", (c) => c.feed(ReadableStream.from(["once"])));
  await using client = app.connect();
  assertEquals(await client.request("ONCE"), "once");
  assertEquals(await client.request("NEWS\nNEWS\nPING\nNEWS"), "PONG");
  assertEquals(await Array.fromAsync(client), ["ERROR too many feeds"]);
  await settle();
  assertEquals(news.subscribers, 0);
});

Deno.test("a feed that fails tells its own app's onError between replies, and closes", async () => {
  const { app, gate } = newsroom();
  const level = variable(0);
  app.mount(
    new App().onError((error) => `inner ${error}`).handle(
      "BAD",
      () =>
        level.lift((value) => {
          if (value > 0) throw "broken";
          return value;
        }),
    ),
  );
  await using client = app.connect();
  assertEquals([await client.request("BAD"), await client.request("LIST")], [
    "0",
    "first",
  ]);
  level.set(1);
  await settle();
  gate.resolve();
  assertEquals(await Array.fromAsync(client), ["last", "inner broken"]);
});

for (const kind of ["feed", "long reply"]) {
  Deno.test(`a ${kind} waits for a client that does not read, and ends with it`, async () => {
    let made = 0;
    let ended = false;
    async function* endless() {
      try {
        for (;; made++) yield "x".repeat(1024);
      } finally {
        ended = true;
      }
    }
    const { app } = rig();
    app.handle("GO", (c) => kind === "feed" ? c.feed(endless()) : endless());
    await using client = app.connect();
    client.send("GO\n");
    await settle();
    await settle();
    assert(made > 0 && made < 1024, `It made ${made} lines`);
    await readLines(client, 2048);
    await client.close();
    await settle();
    assert(ended);
  });
}

for (const request of ["PING", "LIST"]) {
  Deno.test(`a client that cannot take broadcasts after ${request} is dropped`, async () => {
    const { app, gate } = newsroom();
    const closed = Promise.withResolvers();
    app.onClose((_, reason) => closed.resolve(reason));
    await using client = app.connect();
    await client.request(request);
    const line = "x".repeat(1 << 20);
    for (let i = 0; i < 20; i++) app.broadcast(line);
    assertEquals(await closed.promise, "overflow");
    gate.resolve();
  });
}
