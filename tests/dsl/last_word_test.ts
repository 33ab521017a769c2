import { assertEquals, assertMatch } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { jsonLinesCodec, Reactor } from "../../reactor/mod.ts";
import { MemoryListener } from "../../reactor/testing.ts";
import { Peer } from "../reactor/_support.ts";
import { rig, settle } from "./_support.ts";

Deno.test("an idle client gets the last word, in a body too", async () => {
  const { app, clock, log } = rig({ idleTimeout: 100 });
  app.handle("DATA", (c) => (c.answer("354"), c.readLines(".")))
    .lastWord((c, reason) => (c.answer("421-sorry"), `421 ${reason}`));
  await using quiet = app.connect();
  await using stuck = app.connect();
  assertEquals(await stuck.request("DATA"), "354");
  await clock.advance(100);
  for (const client of [quiet, stuck]) {
    assertEquals(await Array.fromAsync(client), ["421-sorry", "421 idle"]);
  }
  assertEquals(log.error, []);
});

Deno.test("at a stop, a message follows the last reply", async () => {
  const reactor = new Reactor();
  const app = new App({ codec: jsonLinesCodec(), reactor })
    .mount(new App({ codec: jsonLinesCodec() }).lastWord((_, bye) => ({ bye })))
    .notFound(() => (reactor.stop(), settle().then(() => "done")));
  await using client = app.connect();
  client.write({});
  assertEquals(await Array.fromAsync(client), ["done", { bye: "stop" }]);
  await reactor.stopped;
});

Deno.test("a last word is sent as a handler's result is", async () => {
  for (
    const [word, heard] of [
      [new TextEncoder().encode("BYE\n"), ["BYE"]],
      [null, []],
      [false, []],
    ]
  ) {
    const { app, clock } = rig({ idleTimeout: 100 });
    await using client = app.lastWord(() => word as never).connect();
    await clock.advance(100);
    assertEquals(await Array.fromAsync(client), heard);
  }
});

Deno.test("nothing follows the last word, and the reason stands", async () => {
  const { app, clock } = rig({ idleTimeout: 100 });
  const closed = Promise.withResolvers();
  app.handle("DATA", (c) => (c.answer("354"), c.readLines(".")))
    .lastWord((c) => c.close("BYE"))
    .onClose((_, reason) => closed.resolve(reason));
  await using client = app.connect();
  await client.request("DATA");
  app.broadcast("news");
  await clock.advance(100);
  assertEquals(await Array.fromAsync(client), ["BYE"]);
  await clock.advance(1000);
  assertEquals(await closed.promise, "idle");
});

Deno.test("a last word cannot wait", async () => {
  const { app, clock, log } = rig({ idleTimeout: 100 });
  // @ts-expect-error: it returns a promise.
  app.lastWord(() => Promise.resolve("late"));
  await using client = app.connect();
  await clock.advance(100);
  assertEquals(await Array.fromAsync(client), []);
  assertMatch(log.error[0], /last word: expected a message/);
});

Deno.test("an app's settings say whom it admits", async () => {
  const { app } = rig({
    maxConnectionsPerAddress: 1,
    admitPeer: ({ port }) => port !== 2,
  });
  const listener = new MemoryListener();
  const server = await app.onConnect(() => "hi").listen({ listener });
  const peers = [1, 2, 3].map(() => new Peer(listener.connect()));
  const heard = await Promise.all(peers.map((peer) => peer.read(3)));
  assertEquals(heard.map(({ length }) => length), [0, 3, 0]);
  await server.stop({ grace: 0 });
});
