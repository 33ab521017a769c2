// The `listeners` of `app.run`: their limits, and what workers make of them.
import { assertEquals, assertMatch } from "@std/assert";
import { run } from "../_process.ts";
import { freePort, realTest } from "../_support.ts";
import {
  deployment,
  gone,
  linux,
  load,
  logged,
  workers,
} from "./_processes.ts";
import { ask, dial, launch } from "./_support.ts";

/** The options of `run` for a further listener, which says its port. */
const listening = (options: string) =>
  `{ *listeners() {
    const listener = Deno.listen({ hostname: "127.0.0.1", ${options} });
    console.error("also on " + listener.addr.port + ".");
    yield { listener };
  } }`;

const IN_USE =
  /in use.*; each worker calls `listeners`, and needs addresses of its own/;

realTest("a further listener admits as the main one does", async () => {
  using app = deployment({
    first: `app.set("maxConnectionsPerAddress", 1);`,
    run: listening("port: 0"),
  });
  await using server = await launch(app.command);
  const port = Number((await server.expect(/also on (\d+)\./, "stderr"))[1]);
  const version = () => ask(port, "VERSION").catch(() => undefined);
  using first = await dial(port);
  assertEquals(await first.request("VERSION"), "1");
  assertEquals(await version(), undefined);

  app.write({
    first: `app.set("admitPeer", () => false);`,
    run: listening("port: 0"),
  });
  await using shut = await launch(app.command);
  const [, other] = await shut.expect(/also on (\d+)\./, "stderr");
  using refused = await dial(Number(other));
  assertEquals(await refused.request("PID").catch(() => undefined), undefined);
});

realTest("each worker has its own, and a reload drains them", async () => {
  using app = deployment({ run: listening("port: 0") });
  await using server = await launch([...app.command, "--workers=2"]);
  const ports = () =>
    server.seen.stderr.match(/(?<=also on )\d+(?=\.)/g)!.map(Number);
  const versions = (ports: number[]) =>
    Promise.all(ports.map((port) => ask(port, "VERSION")));
  const old = await workers(server, 2);
  assertEquals(await versions(ports()), ["1", "1"]);
  {
    using lasting = await dial(ports()[0]);
    await lasting.request("PID");
    app.write({ version: "2", run: listening("port: 0") });
    server.kill("SIGHUP");
    await logged(server, /reloaded/);
    assertEquals(await versions(ports().slice(2)), ["2", "2"]);
    assertEquals(await lasting.request("VERSION"), "1");
  }
  await Promise.all(old.map(gone));
}, linux);

realTest("workers share a further port that has reusePort", async () => {
  const port = freePort();
  const run = listening(`port: ${port}, reusePort: true`);
  using app = deployment({ run });
  await using server = await launch(
    [...app.command.toSpliced(2, 0, "--unstable-net"), "--workers=2"],
  );
  const old = await workers(server, 2);
  app.write({ version: "2", run });
  server.kill("SIGHUP");
  await Promise.all(old.map(gone));
  assertEquals(await ask(port, "VERSION"), "2");
}, linux);

realTest("a port that only one worker can have is one clear line", async () => {
  using app = deployment({ run: listening(`port: ${freePort()}`) });
  const { code, stderr } = await run([...app.command, "-p0", "--workers=3"]);
  const lines = stderr.trim().split("\n")
    .filter((line) => !/(also|listening) on|opened/.test(line));
  assertEquals([code, lines.length], [1, 1], stderr);
  assertMatch(lines[0], /^app\.ts: Cannot run workers: /);
  assertMatch(lines[0], IN_USE);
}, linux);

realTest("a reload that cannot open one leaves the old serving", async () => {
  using app = deployment();
  await using server = await launch([...app.command, "--workers=2"]);
  await workers(server, 2);
  await using clients = await load(server.port, 2);
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  app.write({ version: "2", run: listening(`port: ${taken.addr.port}`) });
  server.kill("SIGHUP");
  const [line] = await server.expect(/Cannot reload: .*old code/, "stderr");
  assertMatch(line, IN_USE);
  await clients.sees("1");
  assertEquals(await clients.end(), ["1"]);
}, linux);
