// Flags, exits and signals, as real processes.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { run, script, start } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";
import { ask, dial, launch, scriptWith } from "./_support.ts";

const CLASSIC = "tests/dsl/fixtures/classic.ts";
const MODULAR = "tests/dsl/fixtures/modular.ts";

async function settings(command: string[], env?: Record<string, string>) {
  await using server = await launch(command, env);
  const names = ["environment", "mode", "test", "debug"];
  return (await Promise.all(
    names.map((name) => ask(server.port, `CONFIG ${name}`)),
  )).join();
}

realTest(
  "a classic program starts by itself, and exits on a signal",
  async () => {
    await using server = await launch(
      scriptWith(["--allow-net"], CLASSIC, "-d"),
    );
    assertEquals(await ask(server.port, "HELLO"), "HELLO DUDE!");
    server.kill("SIGINT");
    const { code, stdout, stderr } = await server.result();
    assertEquals([code, stdout], [0, ""]);
    assertMatch(stderr, /< HELLO\n.*> HELLO DUDE!/);
  },
);

realTest(
  "flags beat set and TELEGRAPH_ENV, which is read only where permitted",
  async () => {
    const env = { TELEGRAPH_ENV: "production" };
    assertEquals(
      await Promise.all([
        settings(script(CLASSIC), env),
        settings(scriptWith(["--allow-net"], CLASSIC, "-t"), env),
        settings(script(CLASSIC, "--env=test", "-dt", "flag"), env),
      ]),
      [
        "production,strict,from the block,false",
        "development,undefined,undefined,false",
        "test,strict,flag,true",
      ],
    );
  },
);

realTest("--help lists the built-in options and the app's", async () => {
  const { code, stdout } = await run(scriptWith([], MODULAR, "--help"));
  assertEquals(code, 0);
  assertMatch(stdout, /^Usage: modular.ts \[options\]\n\n {2}-h, --host HOST /);
  assertMatch(stdout, /--timer +Keep a timer of its own\n/);
});

realTest(
  "a mistake at the start is one clear line and a nonzero exit",
  async () => {
    using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const { port } = taken.addr;
    const cases: [string[], number, string][] = [
      [script(MODULAR, "--nope"), 2, 'unknown option "--nope" (try --help)'],
      [script(MODULAR, "-p", "65536"), 2, 'from 0 to 65535, not "65536"'],
      [script(MODULAR, "-h"), 2, "option -h needs a value"],
      [script(MODULAR, "--workers", "0"), 2, "the number of workers must be"],
      [
        script(MODULAR, "-p", `${port}`),
        1,
        `Cannot listen on localhost:${port}`,
      ],
      [script(MODULAR, "-p0", "--bad-tls"), 1, "TLS"],
      [script(MODULAR, "-p0", `--also=${port}`), 1, "in use"],
      [scriptWith([], MODULAR, "-p0"), 1, "--allow-net"],
    ];
    for (const [command, status, message] of cases) {
      const { code, stdout, stderr } = await run(command);
      assertEquals([code, stdout], [status, ""], stderr);
      assertMatch(stderr, /^modular\.ts: .*\n$/);
      assertStringIncludes(stderr, message);
    }
  },
);

for (const signal of ["SIGINT", "SIGTERM"] as const) {
  realTest(
    `${signal} finishes the request in flight, and run resolves`,
    async () => {
      await using server = await launch(script(MODULAR));
      using idle = await dial(server.port), busy = await dial(server.port);
      await Promise.all([idle.request("PID"), busy.request("WAIT")]);
      server.kill(signal);
      assertEquals(await idle.readLine(), undefined);
      assertEquals(await busy.request("now"), "DONE now");
      const { code, stdout } = await server.result();
      assertEquals([code, stdout], [0, "stopped\n"]);
    },
  );
}

realTest(
  "further listeners are served without the main port's PROXY header, and stop with it",
  async () => {
    await using server = await launch(script(MODULAR, "--proxied", "--also=0"));
    const [, port] = await server.expect(/opened \S+:(\d+)\n/, "stderr");
    using idle = await dial(Number(port));
    assertEquals(await idle.request("PID"), `${server.pid}`);
    server.kill();
    assertEquals(await idle.readLine(), undefined);
    assertEquals((await server.result()).code, 0);
  },
);

realTest("a second signal stops at once", async () => {
  await using server = await launch(script(MODULAR));
  using idle = await dial(server.port), busy = await dial(server.port);
  await Promise.all([idle.request("PID"), busy.request("WAIT")]);
  server.kill();
  await idle.readLine();
  server.kill();
  assertEquals(await busy.readLine(), undefined);
  const { code, stderr } = await server.result();
  assertEquals([code, stderr.includes("ERROR")], [0, false]);
});

realTest(
  "a Unix socket that a crash left is replaced, and a live one is not",
  async () => {
    using dir = tempDir();
    const path = `${dir.path}/app.sock`;
    const command = script(MODULAR, "-h", `unix:${path}`);
    for (let round = 0; round < 2; round++) {
      await using server = start(command);
      await server.expect(/listening on .*app\.sock/, "stderr");
      assertEquals((await run(command)).code, 1);
      assertEquals(
        await ask(await Deno.connect({ transport: "unix", path }), "PID"),
        `${server.pid}`,
      );
    }
  },
);

realTest(
  "a classic program does not start when a test imports it",
  async () => {
    using dir = tempDir();
    const file = `${dir.path}/hello_test.ts`;
    Deno.writeTextFileSync(
      file,
      `import ${JSON.stringify(projectPath("examples/hello.ts"))};
    import app from ${JSON.stringify(projectPath("dsl/classic.ts"))};
    Deno.test("imported", () => console.log("port", app.config.port));`,
    );
    // With no permission, a start would end the process.
    const { code, stdout, stderr } = await run(
      scriptWith(["--no-check"], file).with(1, "test"),
    );
    assertEquals(code, 0, stderr);
    assertMatch(stdout, /port 1234[^]*1 passed/);
  },
);
