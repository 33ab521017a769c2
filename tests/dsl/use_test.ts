import { assertEquals } from "@std/assert";
import { App, type Middleware } from "../../dsl/mod.ts";
import { rig, settle, talk } from "./_support.ts";

function traced(trace: string[], name: string): Middleware {
  return async (c, next) => {
    trace.push(`${name}(`);
    await next();
    trace.push(`)${name} ${c.route} ${c.error}`);
  };
}

Deno.test("middleware wraps filters, handler and error handler", async () => {
  const trace: string[] = [];
  const { app } = rig();
  app.before(() => trace.push("before")).after(() => trace.push("after"))
    .use(traced(trace, "a")).use(traced(trace, "b"))
    .handle("SYNC :x", () => "sync")
    .handle("SLOW", { name: "slow" }, () => settle().then(() => "slow"))
    .handle(/^FAIL/, () => Promise.reject("broken"))
    .onError(() => "sorry");
  assertEquals(
    await talk(app, "SYNC 1\nSLOW\nFAIL\nWHAT\n"),
    ["sync", "slow", "sorry", "ERROR unknown command"],
  );
  assertEquals(
    trace,
    [
      "SYNC :x undefined",
      "slow undefined",
      "/^FAIL/ broken",
      "undefined undefined",
    ]
      .flatMap((
        end,
      ) => ["a(", "b(", "before", "after", `)b ${end}`, `)a ${end}`]),
  );
});

Deno.test("middleware that does not go on gives the reply", async () => {
  const ran: string[] = [];
  const app = new App().use((c, next) => {
    if (c.line === "HALT") c.halt("halted");
    if (c.line === "LATE") return Promise.resolve("late");
    return c.line === "NO" ? "denied" : next();
  }).after((c) => ran.push(c.line)).handle(/^/, () => "handled");
  assertEquals(
    await talk(app, "NO\nHALT\nLATE\nYES\n"),
    ["denied", "halted", "late", "handled"],
  );
  assertEquals(ran, ["NO", "HALT", "LATE", "YES"]);
});

Deno.test("an error in middleware never makes a second reply", async () => {
  const { app, log } = rig();
  app.use(async (c, next) => {
    if (c.line !== "EARLY") await next();
    if (c.line === "TWICE") await next();
    throw new Error("broken");
  }).handle(/^/, () => "OK");
  assertEquals(
    await talk(app, "EARLY\nLATE\nTWICE\n"),
    ["ERROR internal error", "OK", "OK"],
  );
  assertEquals(log.error.map((entry) => /broken|next/.exec(entry)![0]), [
    "broken",
    "broken",
    "next",
  ]);
});

Deno.test("replies keep their order if middleware does not wait", async () => {
  const app = new App().use((_, next) => void next())
    .handle("SLOW", () => settle().then(() => "slow"))
    .handle("QUICK", () => "quick");
  assertEquals(await talk(app, "SLOW\nQUICK\n"), ["slow", "quick"]);
});

Deno.test("a pass meets a mounted app's middleware, and none twice", async () => {
  const trace: string[] = [];
  const admin = new App().use(() => "DENIED").handle("WIPE", () => "wiped");
  const app = new App().use(traced(trace, "a"))
    .handle("ADMIN *rest", (c) => c.pass())
    .mount("ADMIN", admin).handle("OPEN", () => "open");
  assertEquals(await talk(app, "ADMIN WIPE\nOPEN\n"), ["DENIED", "open"]);
  assertEquals(trace, [
    "a(",
    ")a ADMIN WIPE undefined",
    "a(",
    ")a OPEN undefined",
  ]);
});

Deno.test("an app of middleware alone guards the outer one", async () => {
  const app = new App().mount("ADMIN", new App().use(() => "DENIED"))
    .handle(/^/, () => "open");
  assertEquals(await talk(app, "ADMIN X\nX\n"), ["DENIED", "open"]);
});

Deno.test("what middleware adds is typed, and is one request's", async () => {
  const timed: Middleware<{ start: number }> = (c, next) => {
    c.start = 5;
    return next();
  };
  const app = new App({ session: () => ({ name: "ada" }) }).use(timed)
    .use<{ user?: string }>((c, next) => {
      if (c.line === "ME") c.user = c.session.name;
      return next();
    })
    .use((c, next) => c.start > 0 && next())
    .handle(/^/, (c) => `${c.user?.toUpperCase()} ${c.start.toFixed(1)}`);
  // @ts-expect-error: nothing adds this.
  app.handle("NO", (c) => c.usr);
  assertEquals(await talk(app, "ME\nX\n"), ["ADA 5.0", "undefined 5.0"]);
});

Deno.test("middleware that closes skips the handler", async () => {
  const app = new App().use((c, next) => (c.close("BYE"), next()))
    .handle("A", () => "ran");
  await using client = app.connect();
  client.write("A");
  assertEquals(await Array.fromAsync(client), ["BYE"]);
});

Deno.test("middleware sees the error of a condition", async () => {
  const seen: unknown[] = [];
  const when = () => {
    throw "boom";
  };
  const app = new App().use((c, next) => next().then(() => seen.push(c.error)))
    .handle("A", { when }, () => "ran").onError(() => "failed");
  await using client = app.connect();
  assertEquals([await client.request("A"), await client.request("A")], [
    "failed",
    "failed",
  ]);
  assertEquals(seen[0], "boom");
});
