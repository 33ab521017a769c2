import {
  assertEquals,
  assertMatch,
  assertRejects,
  assertStringIncludes,
} from "@std/assert";
import { run, script, start } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { deployment, linux, workers } from "./_processes.ts";
import { ask, dial, launch, scriptWith } from "./_support.ts";

const MODULAR = "tests/dsl/fixtures/modular.ts";

/** Connects until each of these workers has answered, and no other. */
async function reachAll(port: number, pids: number[]) {
  const seen = new Set<number>();
  await until(async () =>
    seen.add(Number(await ask(port, "PID"))).size === pids.length
  );
  assertEquals([...seen].sort(), pids.toSorted());
}

realTest(
  "workers share the clients, and a killed one is replaced with backoff",
  async () => {
    await using server = await launch(script(MODULAR, "--workers", "2"));
    const [first, second] = await workers(server, 2);
    await reachAll(server.port, [first, second]);
    Deno.kill(first, "SIGKILL");
    const third = (await workers(server, 3))[2];
    Deno.kill(third, "SIGKILL");
    await reachAll(server.port, [second, (await workers(server, 4))[3]]);
    assertEquals(server.seen.stderr.match(/(?<=ERROR ).*/g), [
      `worker ${first} ended with SIGKILL; starting another in 100 ms`,
      `worker ${third} ended with SIGKILL; starting another in 200 ms`,
    ]);
  },
  linux,
);

for (const signal of ["SIGTERM", "SIGKILL"] as const) {
  realTest(
    `after ${signal} to the supervisor, workers finish their requests and exit`,
    async () => {
      const orphaned = signal === "SIGKILL";
      await using server = await launch(
        script(MODULAR, "--workers=2", ...orphaned ? ["--timer"] : []),
      );
      await workers(server, 2);
      using idle = await dial(server.port), busy = await dial(server.port);
      await Promise.all([idle.request("PID"), busy.request("WAIT")]);
      server.kill(signal);
      assertEquals(await idle.readLine(), undefined);
      assertEquals(await busy.request("now"), "DONE now");
      // Workers hold the same pipes, so this waits for their exits too.
      const { code, stdout, stderr } = await server.result();
      assertEquals(
        [code, stdout],
        orphaned ? [137, "stopped\n".repeat(2)] : [0, "stopped\n".repeat(3)],
      );
      assertEquals(stderr.includes("ERROR"), false, stderr);
      await assertRejects(
        () => dial(server.port),
        Deno.errors.ConnectionRefused,
      );
    },
    linux,
  );
}

realTest("a second signal kills workers that are busy", async () => {
  await using server = await launch(script(MODULAR, "--workers=2"));
  await workers(server, 2);
  using idle = await dial(server.port), busy = await dial(server.port);
  await Promise.all([idle.request("PID"), busy.request("WAIT")]);
  server.kill();
  await idle.readLine();
  server.kill();
  assertEquals((await server.result()).code, 0);
}, linux);

realTest("workers that cannot serve are never started", async () => {
  await using other = await launch(script(MODULAR, "--workers=2"));
  const cases: [string[], string][] = [
    [
      script(MODULAR, "-p", `${other.port}`),
      `Cannot listen on localhost:${other.port}`,
    ],
    [script(MODULAR, "-p0", "--bad-tls"), "TLS"],
    [script(MODULAR, "-h", "unix:app.sock"), "this is a Unix socket"],
    [scriptWith(["--allow-net"], MODULAR, "-p0"), "--allow-run"],
  ];
  for (const [command, message] of cases) {
    const { code, stderr } = await run([...command, "--workers=2"]);
    assertEquals(code, 1, stderr);
    assertMatch(stderr, /^modular\.ts: .*\n$/);
    assertStringIncludes(stderr, message);
  }
}, linux);

realTest("workers run without -A, and gain no permission", async () => {
  for (
    const [flags, name] of [
      [["--allow-net", "--allow-read", "--deny-read=/root"], "read"],
      [["--allow-net=127.0.0.1,[::1]"], "net"],
    ] as const
  ) {
    await using server = await launch(
      scriptWith([...flags, "--allow-run"], MODULAR, "--workers=2"),
    );
    await reachAll(server.port, await workers(server, 2));
    assertEquals(await ask(server.port, `CAN ${name}`), "prompt");
  }
}, linux);

realTest("a classic program runs workers, with its flags", async () => {
  await using server = await launch(
    script("tests/dsl/fixtures/classic.ts", "--workers=2", "-t", "a b"),
  );
  assertEquals(await ask(server.port, "CONFIG test"), "a b");
  server.kill();
  assertEquals((await server.result()).code, 0);
}, linux);

realTest("workers start however Deno was told to run the program", async () => {
  using app = deployment({
    first: `process.title = "renamed"; Deno.chdir("/");`,
  });
  const [deno, , ...flags] = app.command.slice(0, -1);
  for (const words of [["run"], ["-L", "info", "run"], []]) {
    await using server = start(
      [deno, ...words, ...flags, "app.ts", "-p0", "--workers=2", "a b", ""],
      { cwd: app.path },
    );
    const [, port] = await server.expect(/listening on \S+:(\d+)/, "stderr");
    await reachAll(Number(port), await workers(server, 2));
  }
}, linux);

realTest("where copies of the program cannot work, it says why", async () => {
  using app = deployment();
  const before = (name: string, code: string) => {
    const file = `${app.path}/${name}.ts`;
    Deno.writeTextFileSync(file, `${code}; await import("./app.ts");`);
    return script(file);
  };
  const input = Deno.readTextFileSync(app.file);
  const cases: [string[], RegExp][] = [
    [app.command.toSpliced(2, 0, "--watch"), /--watch .* reload with SIGHUP/],
    [before("title", `process.title = "x"`), /set process.title after/],
    [before("cd", `Deno.chdir("/")`).with(-1, "cd.ts"), /Deno.chdir after/],
    [app.command.with(-1, "-"), /came from standard input/],
    [
      before("exit", `if (Deno.env.has("TICKWIRE_WORKER")) Deno.exit(3)`),
      /none has started, and worker \d+ ended with status 3/,
    ],
  ];
  for (const [command, message] of cases) {
    await using child = start([...command, "-p0", "--workers=2"], {
      cwd: app.path,
    });
    await child.write(input);
    await child.endInput();
    const [line] = await child.expect(/Cannot run workers: .*\n/, "stderr");
    assertMatch(line, message);
    // Deno's watcher outlives the program.
    if (!command.includes("--watch")) {
      assertEquals((await child.result()).code, 1);
    }
  }
}, linux);

realTest("a compiled program runs itself as its workers", async () => {
  // `deno compile` downloads a runtime, so a script stands in for its output.
  using app = deployment();
  const program = `${app.path}/program`;
  app.write({
    first: `Object.defineProperties(Deno, {
      build: { value: { ...Deno.build, standalone: true } },
      execPath: { value: () => "${program}" },
    });`,
  });
  const compile = (...flags: string[]) => {
    const words = scriptWith(flags, app.file).map((word) => `'${word}'`);
    const text = `#!/bin/sh\nexec ${words.join(" ")} "$@"\n`;
    Deno.writeTextFileSync(program, text, { mode: 0o755 });
  };
  compile("--allow-net", "--allow-run");
  const { code, stderr } = await run([program, "-p0", "--workers=2"]);
  assertEquals(code, 1);
  assertMatch(stderr, /^app\.ts: .* with --allow-env=TICKWIRE_WORKER\n$/);
  compile("--allow-net", "--allow-run", "--allow-env=TICKWIRE_WORKER");
  await using server = await launch([program, "--workers=2"]);
  await reachAll(server.port, await workers(server, 2));
}, linux);
