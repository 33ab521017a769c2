import { assert, assertEquals, assertMatch, assertThrows } from "@std/assert";
import { RecentKeys } from "../../../dsl/middleware/_recent_keys.ts";
import { rateLimit } from "../../../dsl/middleware/mod.ts";
import { App } from "../../../dsl/mod.ts";
import type { Codec } from "../../../reactor/mod.ts";
import { jsonLinesCodec } from "../../../reactor/mod.ts";
import { MemoryListener } from "../../../reactor/testing.ts";
import { seeded } from "../../_support.ts";
import { Peer } from "../../reactor/_support.ts";
import { rig, talk } from "../_support.ts";

Deno.test("past the limit a client is closed, and its body never runs", async () => {
  const { app, clock, log } = rig();
  app.use(rateLimit({ limit: 2 })).handle(/^/, () => "OK");
  const refused = "ERROR too many requests";
  assertEquals(await talk(app, "A\nA\nPUT\nbody\n"), ["OK", "OK", refused]);
  assertEquals(await talk(app, "A\n"), [refused]);
  await clock.advance(500);
  assertEquals(await talk(app, "A\nA\n"), ["OK", refused]);
  assertEquals(log.error, []);
});

Deno.test("it agrees with a bucket of whole tokens", async () => {
  for (let seed = 0; seed < 10; seed++) {
    const random = seeded(seed);
    const [limit, window] = [1 + random.int(9), 1 + random.int(3000)];
    const { app, clock } = rig({ idleTimeout: 0 });
    app.use(rateLimit({ limit, window, onLimit: (_, wait) => `${wait}` }))
      .handle("A", () => "OK");
    await clock.advance(random.int(1e9));
    await using client = app.connect();
    // A request costs `window`, and a millisecond earns `limit`.
    let credit = limit * window;
    for (let i = 0; i < 60; i++) {
      const pause = random.int(3) ? 0 : random.int(window);
      if (pause > 0) await clock.advance(pause);
      credit = Math.min(credit + pause * limit, limit * window);
      const wait = Math.ceil((window - credit) / limit);
      if (wait <= 0) credit -= window;
      assertEquals(await client.request("A"), wait > 0 ? `${wait}` : "OK");
    }
  }
});

Deno.test("within maxWait, requests are slowed instead", async () => {
  const { app, clock } = rig();
  const times: number[] = [];
  app.use(rateLimit({ limit: 1, window: 100, maxWait: 100 }))
    .handle("A", () => (times.push(clock.monotonic()), "OK"));
  await using client = app.connect();
  client.send("A\nA\nA\n");
  await clock.advance(0);
  assertEquals(await talk(app, "A\n"), ["ERROR too many requests"]);
  await clock.advance(200);
  assertEquals(times.map((time) => time - times[0]), [0, 100, 200]);
});

Deno.test("addresses count apart, IPv6 by /64, and apart from keys", async () => {
  const { app } = rig({ proxyProtocol: { from: ["127.0.0.1"] } });
  app.use(
    rateLimit({ limit: 1, key: (c) => c.params.key, onLimit: () => "NO" }),
  )
    .handle("A :key?", () => "OK");
  const listener = new MemoryListener();
  await using _ = await app.listen({ listener });
  for (
    const [from, key, reply] of [
      ["2001:db8::1", "192.0.2.1", "OK"],
      ["::ffff:192.0.2.1", "", "OK"],
      ["::ffff:192.0.2.1", "", "NO"],
      ["2001:db8::1", "", "OK"],
      ["2001:db8::2", "", "NO"],
      ["2001:db8:1::1", "", "OK"],
      ["2001:db8:2::1", "192.0.2.1", "NO"],
    ]
  ) {
    using peer = new Peer(listener.connect());
    await peer.end(`PROXY TCP6 ${from} ::1 9 9\r\nA ${key}\n`);
    assertEquals(await peer.rest(), `${reply}\n`, `${from} ${key}`);
  }
});

Deno.test("its functions get the app's own types", async () => {
  const codec = jsonLinesCodec() as Codec<
    { type: "get" | "ping" },
    { ok: boolean }
  >;
  const app = new App({ codec, session: () => ({ user: "ada" }) })
    .use(rateLimit({
      limit: 1,
      window: 60_000,
      key: (c) => c.session.user,
      when: (c) => c.frame.type !== "ping",
      onLimit: () => ({ ok: false }),
    }))
    .notFound(() => ({ ok: true }));
  // @ts-expect-error: that is no message of this codec.
  new App({ codec }).use(rateLimit({ limit: 1, onLimit: () => "NO" }));
  await using client = app.connect();
  const replies: unknown[] = [];
  for (const type of ["ping", "get", "ping", "get"]) {
    replies.push(await client.request({ type } as never));
  }
  assertEquals(replies, [true, true, true, false].map((ok) => ({ ok })));
});

Deno.test("a key that keeps asking is never forgotten", async () => {
  const { app } = rig();
  const key = (c: { line: string }) => c.line;
  app.use(rateLimit({ limit: 1, maxKeys: 4, key, onLimit: () => "NO" }))
    .handle(/^/, (c) => c.line);
  assertEquals(
    (await talk(app, [..."abaca" + "daeab"].join("\n"))).join(" "),
    "a b NO c NO d NO e NO b",
  );
});

Deno.test("keys that are alike get ids of their own", () => {
  const keys = new RecentKeys(2);
  const ids = new Set<number>();
  for (let i = 0; i < 50_000; i++) {
    ids.add(keys.idOf(`10.0.${i >> 8}.${i & 255}`));
  }
  assertEquals(ids.size, 50_000);
  assert(ids.values().every((id) => id > 0 && Number.isSafeInteger(id)));
});

Deno.test("rateLimit names what is wrong with its options", async () => {
  for (
    const [options, cause] of [
      [undefined, "limit must be"],
      [{ limit: 0.5 }, "limit must be"],
      [{ limit: 1, window: 0 }, "window must be"],
      [{ limit: 1, window: Infinity }, "window must end"],
      [{ limit: 1, key: "user" }, "key must be a function"],
      [{ limit: 1, maxKeys: 1 }, "maxKeys must be"],
    ]
  ) assertThrows(() => rateLimit(options as never), Error, cause as string);
  const { app, log } = rig();
  app.use(rateLimit({ limit: 1, key: () => Promise.resolve("a") as never }));
  assertEquals(await talk(app, "A\n"), ["ERROR internal error"]);
  assertMatch(log.error[0], /key to be a string or a number/);
});
