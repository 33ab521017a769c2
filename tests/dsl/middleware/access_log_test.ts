import { assert, assertEquals, assertThrows } from "@std/assert";
import {
  accessLog,
  type AccessLogOptions,
} from "../../../dsl/middleware/mod.ts";
import { App } from "../../../dsl/mod.ts";
import { jsonLinesCodec } from "../../../reactor/mod.ts";
import { rig, settle, talk } from "../_support.ts";

async function logOf(options: AccessLogOptions, input: string) {
  const { app, clock } = rig();
  const lines: string[] = [];
  const now = new Date(clock.now()).toISOString();
  app.use(accessLog({ ...options, write: (line) => lines.push(line) }))
    .handle("AUTH :password", () => "OK")
    .handle("FAIL *why", (c) => Promise.reject(new TypeError(c.params.why)));
  await talk(app, input);
  return lines.map((line) => line.replace(now, "NOW"));
}

const REQUESTS = "AUTH secret\nFAIL secret\nsecret\n";

Deno.test("by default, nothing that a client sent is logged", async () => {
  assertEquals(await logOf({}, REQUESTS), [
    'NOW 127.0.0.1:2 #1 "AUTH :password" 0.000ms ok',
    'NOW 127.0.0.1:2 #1 "FAIL *why" 0.000ms error="TypeError"',
    "NOW 127.0.0.1:2 #1 - 0.000ms ok",
  ]);
});

Deno.test("as JSON, with the arguments that are asked for", async () => {
  const args: AccessLogOptions["args"] = (c) => c.route !== "AUTH :password";
  const all = { time: "NOW", peer: "127.0.0.1:2", connection: 1, duration: 0 };
  const lines = await logOf({ format: "json", args }, REQUESTS);
  assertEquals(lines.map((line) => JSON.parse(line)), [
    { ...all, route: "AUTH :password" },
    {
      ...all,
      route: "FAIL *why",
      error: "TypeError: secret",
      request: "FAIL secret",
    },
    { ...all, request: "secret" },
  ]);
});

Deno.test("a client's text is escaped, and cut", async () => {
  const hostile = 'FAIL \x1b[2J\r" ok\\\x7f\x9b\u2028\u202e%s\0.';
  for (const format of ["text", "json"] as const) {
    const [line, long] = await logOf(
      { format, args: true },
      `${hostile}\nFAIL ${"x".repeat(60_000)}\n`,
    );
    assert(/^[ -~]+$/.test(line), line);
    assertEquals(
      JSON.parse(/request\W+?(".*")/.exec(line)![1].replace(/^":/, "")),
      hostile,
    );
    assert(long.length < 2200 && long.includes("x…"));
  }
});

Deno.test("a message is logged on one line, with the time that it took", async () => {
  const { clock } = rig();
  const lines: string[] = [];
  const app = new App({ codec: jsonLinesCodec(), clock })
    .use(accessLog({ args: true, write: (line) => lines.push(line) }))
    .notFound((c) =>
      new Promise((done) => c.reactor.addTimer(25, () => done(1)))
    );
  await using client = app.connect();
  client.write({ a: [{ b: 1 }] });
  await clock.advance(25);
  assertEquals(lines.map((line) => line.replace(/.*#1 /, "")), [
    '- 25.000ms ok request="{ a: [ { b: 1 } ] }"',
  ]);
});

Deno.test("accessLog refuses a format that it does not have", () => {
  const options = { format: "clf" as never };
  assertThrows(() => accessLog(options), RangeError, 'received "clf"');
});

Deno.test("a write that waits holds its client back, and may fail", async () => {
  const { app, log } = rig();
  const trace: string[] = [];
  const write = async () => {
    await settle();
    trace.push("write");
    throw new Error("disk full");
  };
  app.use(accessLog({ write })).handle("A", () => (trace.push("A"), "OK"));
  assertEquals(await talk(app, "A\nA\n"), ["OK", "OK"]);
  assertEquals(trace, ["A", "write", "A", "write"]);
  assertEquals(log.error.filter((line) => /disk full/.test(line)).length, 2);
});
