import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { type Metrics, metrics } from "../../../dsl/middleware/mod.ts";
import { Reactor } from "../../../reactor/mod.ts";
import { run } from "../../_process.ts";
import { realTest } from "../../_support.ts";
import { rig, settle, talk } from "../_support.ts";

function series(counts: Metrics, name: string) {
  return counts.text().split("\n")
    .filter((line) => line.startsWith(`tickwire_${name}`))
    .map((line) => line.slice(`tickwire_${name}`.length));
}

Deno.test("requests, errors and durations are counted by route", async () => {
  const { app, clock } = rig();
  const counts = metrics({ buckets: [0.03, 10, 100] });
  app.use(counts).handle(
    "WAIT :ms",
    (c) =>
      new Promise((done, fail) =>
        c.reactor.addTimer(
          +c.params.ms,
          c.params.ms === "11" ? () => fail(0) : () => done("OK"),
        )
      ),
  );
  await using client = app.connect();
  client.send("WAIT 10\nWAIT 11\nWAIT 479\n");
  await clock.advance(500);
  assertEquals(series(counts, "request"), [
    's_total{route="WAIT :ms"} 3',
    '_errors_total{route="WAIT :ms"} 1',
    '_duration_seconds_bucket{route="WAIT :ms",le="0.00003"} 0',
    '_duration_seconds_bucket{route="WAIT :ms",le="0.01"} 1',
    '_duration_seconds_bucket{route="WAIT :ms",le="0.1"} 2',
    '_duration_seconds_bucket{route="WAIT :ms",le="+Inf"} 3',
    '_duration_seconds_sum{route="WAIT :ms"} 0.5',
    '_duration_seconds_count{route="WAIT :ms"} 3',
  ]);
});

Deno.test("connections are summed over servers, past ones too", async () => {
  const { app } = rig({ maxLineLength: 9 });
  const counts = metrics();
  app.use(counts).handle("PING", () => "PONG");
  await talk(app, "PING\n");
  await talk(app, "PING\n", "far too long\n");
  await using client = app.connect();
  await client.request("PING");
  await settle();
  const values = ["open_connections", "connections_total", "read_bytes_total"]
    .flatMap((name) => series(counts, name));
  assertEquals(values, [" 1", " 3", " 29"]);
  assertEquals(series(counts, "written_bytes_total"), [" 35"]);
  assertEquals(
    series(counts, "closes_total").filter((line) => !line.endsWith(" 0")),
    ['{reason="peer"} 1', '{reason="protocol"} 1'],
  );
});

Deno.test("a reactor that is named counts before any request", async () => {
  await using reactor = new Reactor();
  const counts = metrics({ reactor, labels: { worker: 7 } });
  await using _ = rig({ reactor }).app.use(counts).connect();
  await settle();
  assertEquals(series(counts, "open_connections"), ['{worker="7"} 1']);
});

Deno.test("a client cannot create labels", async () => {
  const lines = Array.from({ length: 1100 }, (_, i) => `${i}\nGET ${i}\n`);
  const { app } = rig();
  const counts = metrics();
  await talk(app.use(counts).handle("GET :key", () => "OK"), lines.join(""));
  assertEquals(series(counts, "requests_total"), [
    '{route="(none)"} 1100',
    '{route="GET :key"} 1100',
  ]);
  // Not even many, where an app has a `route` of its own on the context.
  await talk(
    app.before((c) => Object.assign(c, { route: c.line })),
    lines.join(""),
  );
  assertEquals(series(counts, "requests_total").length, 1001);
  assertEquals(
    series(counts, "requests_total").at(-1),
    '{route="(other)"} 1202',
  );
});

realTest("promtool accepts the text", async () => {
  const check = (input: string) =>
    run(["promtool", "check", "metrics"], { input });
  const { app } = rig();
  const counts = metrics({ labels: { zone: 'a"\\\né' } });
  const empty = counts.text();
  app.use(counts).handle(/^"\w+"$/, () => "OK");
  await talk(app, '"a"\nb\n');
  assert(counts.text().includes(String.raw`route="/^\"\\w+\"$/"`));
  for (const text of [empty, counts.text()]) {
    const { code, stdout, stderr } = await check(text);
    assertEquals([code, stdout + stderr], [0, ""]);
  }
  assert((await check(counts.text().replaceAll('\\"', '"'))).code !== 0);
}, { programs: ["promtool"] });

Deno.test("metrics refuses buckets and labels that Prometheus would", () => {
  for (const buckets of [[2, 1], [1, 1], [0], [1, Infinity], [NaN]]) {
    assertThrows(() => metrics({ buckets }), RangeError, "buckets must be");
  }
  for (const name of ["a-b", "1a", "__a", "le", "route", ""]) {
    const labels = { [name]: 1 };
    assertThrows(() => metrics({ labels }), RangeError, `received "${name}"`);
  }
});

Deno.test("a helper cannot pass for a request's error or route", async () => {
  for (const name of ["error", "route", "reactor"]) {
    const { app } = rig();
    app.helpers({ [name]() {} });
    app.mount(rig().app.use(metrics()));
    await assertRejects(() => talk(app, "A\n"), TypeError, `helper "${name}"`);
  }
});
