// SIGHUP: a reload under --workers, a stop on a terminal, and nothing otherwise.
import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { script, start } from "../_process.ts";
import { projectPath, realTest, until } from "../_support.ts";
import {
  deployment,
  gone,
  linux,
  load,
  logged,
  workers,
} from "./_processes.ts";
import { ask, dial, launch } from "./_support.ts";

const HANG = "await new Promise(() => setInterval(() => {}, 1000));";

/** Code that holds a worker's start back until a file exists. */
const waitFor = (path: string) =>
  `console.error("waiting", Deno.pid);
  while (!await Deno.stat("${path}").catch(() => false)) {
    await new Promise((resolve) => setTimeout(resolve, 10));
  }`;

async function twoWorkers({ command }: { command: string[] }) {
  const server = await launch([...command, "--workers=2"]);
  await workers(server, 2);
  return server;
}

const errors = ({ seen }: { seen: { stderr: string } }) =>
  seen.stderr.match(/(?<=ERROR ).*/g) ?? [];

realTest("under load, reloads fail no request", async () => {
  using app = deployment();
  await using server = await twoWorkers(app);
  await using clients = await load(server.port, 4);
  await clients.sees("1");
  for (const round of [1, 2]) {
    app.write({ version: `${round + 1}` });
    server.kill("SIGHUP");
    await logged(server, /reloaded/, round);
    await clients.sees(`${round + 1}`);
  }
  // The lasting connections are still with the first workers.
  await clients.sees("1");
  assertEquals(await clients.end(), ["1", "2", "3"]);
  await Promise.all((await workers(server, 4)).map(gone));
  assertEquals(await ask(server.port, "VERSION"), "3");
  server.kill();
  assertEquals([(await server.result()).code, errors(server)], [0, []]);
}, linux);

realTest("after the drain, an old worker stops gracefully", async () => {
  using app = deployment({
    first: `app.handle("WAIT", (c) => (c.answer("WAITING"), c.readLine()));`,
    run: "{ drain: 0, grace: 60_000 }",
  });
  await using server = await twoWorkers(app);
  using idle = await dial(server.port), busy = await dial(server.port);
  await Promise.all([idle.request("PID"), busy.request("WAIT")]);
  server.kill("SIGHUP");
  await logged(server, /reloaded/);
  assertEquals(await idle.readLine(), undefined);
  assertEquals(await busy.request("last"), "last");
  assertEquals(await busy.readLine(), undefined);
}, linux);

realTest("at most two old workers linger for each current one", async () => {
  using app = deployment();
  await using server = await twoWorkers(app);
  using stack = new DisposableStack();
  const clients = new Map<number, Awaited<ReturnType<typeof dial>>>();
  for (const round of [1, 2, 3]) {
    await until(async () => {
      const client = await dial(server.port);
      const pid = Number(await client.request("PID"));
      if (clients.has(pid)) client[Symbol.dispose]();
      else clients.set(pid, stack.use(client));
      return clients.size === 2 * round;
    });
    server.kill("SIGHUP");
    await logged(server, /reloaded/, round);
  }
  const answers = [];
  for (const client of clients.values()) {
    answers.push(await client.request("VERSION").catch(() => undefined));
  }
  assertEquals(answers, [undefined, undefined, "1", "1", "1", "1"]);
}, linux);

realTest("new code that does not start leaves the old serving", async () => {
  using app = deployment({ run: "{ startTimeout: 2500 }" });
  await using server = await twoWorkers(app);
  await using clients = await load(server.port, 2);
  const broken = ["const = ;", "throw new Error('no');", "Deno.exit();", HANG];
  for (const [index, first] of broken.entries()) {
    app.write({ version: "2", first });
    server.kill("SIGHUP");
    await logged(server, /keep the old code/, index + 1);
    await clients.sees("1");
  }
  assertEquals(await clients.end(), ["1"]);
  assertEquals(
    errors(server).map((line) => line.replace(/worker \d+/, "worker")),
    [
      "ended with status 1 before it served",
      "ended with status 1 before it served",
      "ended with status 0 before it served",
      "did not serve in 2500 ms",
    ].map((why) =>
      `Cannot reload: worker ${why}; 2 of 2 workers keep the old code`
    ),
  );
  // An old worker left in a blocking accept would not hear of the stop.
  server.kill();
  const { code } = await server.result();
  assertEquals([code, errors(server).length], [0, broken.length]);
}, linux);

realTest(
  "a SIGHUP and a crash during a reload end with the newest code everywhere",
  async () => {
    using app = deployment();
    await using server = await twoWorkers(app);
    const old = await workers(server, 2);
    app.write({ version: "2", first: waitFor(`${app.path}/go`) });
    server.kill("SIGHUP");
    await logged(server, /waiting/);
    app.write({ version: "3" });
    server.kill("SIGHUP");
    for (const pid of old) Deno.kill(pid, "SIGKILL");
    await workers(server, 4);
    Deno.writeTextFileSync(`${app.path}/go`, "");
    await logged(server, /reloaded/, 2);
    await Promise.all((await workers(server, 6)).map(gone));
    await using clients = await load(server.port);
    await clients.sees("3");
    assertEquals(await clients.end(), ["3"]);
    assertEquals(errors(server).length, 2);
  },
  linux,
);

realTest("a stop during a reload ends old and new workers", async () => {
  using app = deployment({ run: "{ grace: 1 }" });
  await using server = await twoWorkers(app);
  app.write({ first: waitFor(`${app.path}/never`) });
  server.kill("SIGHUP");
  await logged(server, /waiting/);
  server.kill();
  // Workers hold the same pipes, so this waits for their exits too.
  assertEquals([(await server.result()).code, errors(server)], [0, []]);
}, linux);

realTest(
  "clients go to the other workers while one cannot be started again",
  async () => {
    using app = deployment();
    await using server = await twoWorkers(app);
    // The one that was started first, where a reload begins.
    const first = Math.min(...await workers(server, 2));
    app.write({ first: "Deno.exit(3);" });
    Deno.kill(first, "SIGKILL");
    await logged(server, /starting another in 6400 ms/);
    // A reload that fails must not leave a socket with no worker either.
    server.kill("SIGHUP");
    await logged(server, /keep the old code/);
    const pids = new Set<string | undefined>();
    for (let i = 0; i < 20; i++) pids.add(await ask(server.port, "PID"));
    assertEquals(pids.size, 1);
    app.write({ version: "2" });
    server.kill("SIGHUP");
    await logged(server, /reloaded/);
    await until(async () => pids.add(await ask(server.port, "PID")).size === 3);
  },
  linux,
);

realTest("a replacement that hangs as it starts is replaced", async () => {
  using app = deployment({ run: "{ startTimeout: 2500 }" });
  await using server = await twoWorkers(app);
  const [first] = await workers(server, 2);
  app.write({ first: waitFor(`${app.path}/never`) });
  Deno.kill(first, "SIGKILL");
  await logged(server, /waiting/);
  app.write({ version: "2" });
  await workers(server, 3);
  assertMatch(errors(server)[1], /did not serve in \d+ ms; starting another/);
  await until(async () => await ask(server.port, "VERSION") === "2");
}, linux);

realTest("without workers or a terminal, SIGHUP changes nothing", async () => {
  using app = deployment({
    first: `Deno.addSignalListener("SIGUSR2", () => console.error("next"));`,
  });
  await using server = await launch(app.command);
  server.kill("SIGHUP");
  server.kill("SIGUSR2");
  await logged(server, /next/);
  assertEquals(await ask(server.port, "PID"), `${server.pid}`);
});

for (const count of [1, 2]) {
  realTest(
    `with --workers=${count}, a terminal that closes is a graceful stop`,
    async () => {
      using app = deployment();
      const log = `${app.path}/log`;
      app.write({
        first:
          `app.handle("WAIT", (c) => (c.answer("WAITING"), c.readLine()));`,
        run: "{ grace: 60_000 }",
      });
      await using terminal = start([
        "python3",
        projectPath("tests/atd/fixtures/hang_up.py"),
        ...["sh", "-c", 'exec "$@" 2>"$0"', log],
        ...[...app.command, "-p0", `--workers=${count}`],
      ]);
      const inLog = (pattern: RegExp) =>
        until(async () =>
          pattern.exec(await Deno.readTextFile(log).catch(() => ""))
        );
      const [, pid] = await terminal.expect(/started (\d+)/);
      const port = Number((await inLog(/listening on \S+:(\d+)/))[1]);
      if (count > 1) {
        const before = await ask(port, "PID");
        Deno.kill(Number(pid), "SIGHUP");
        await inLog(/reloaded/);
        await gone(Number(before));
        assertNotEquals(await ask(port, "PID"), before);
      }
      using idle = await dial(port), busy = await dial(port);
      await Promise.all([idle.request("PID"), busy.request("WAIT")]);
      await terminal.write("\n");
      assertEquals(await idle.readLine(), undefined);
      assertEquals(await busy.request("last"), "last");
      assertMatch((await terminal.result()).stdout, /status 0\n/);
    },
    { ...linux, programs: ["python3"] },
  );
}

realTest("a reload follows a link that names the new release", async () => {
  using first = deployment(), second = deployment({ version: "2" });
  const link = `${first.path}/current`;
  Deno.symlinkSync(first.path, link);
  await using server = await twoWorkers({ command: script(`${link}/app.ts`) });
  const old = await workers(server, 2);
  Deno.removeSync(link);
  Deno.symlinkSync(second.path, link);
  server.kill("SIGHUP");
  await Promise.all(old.map(gone));
  assertEquals(await ask(server.port, "VERSION"), "2");
}, linux);
