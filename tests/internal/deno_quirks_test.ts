// A failure here means that Deno has changed: see internal/deno_quirks.ts.
import { assert, assertEquals, assertMatch } from "@std/assert";
import {
  NO_HANDSHAKE_TIMEOUT,
  underTestRunner,
} from "../../internal/deno_quirks.ts";
import { certificates } from "../_certificates.ts";
import { run, script, start } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";

/** A program that has the quirks as `quirks`. */
function program(source: string) {
  const dir = tempDir();
  const file = `${dir.path}/main.ts`;
  const quirks = JSON.stringify(projectPath("internal/deno_quirks.ts"));
  Deno.writeTextFileSync(file, `import * as quirks from ${quirks};\n${source}`);
  return { ...dir, command: script(file) };
}

realTest(
  "Deno.connect checks its signal after the socket is open",
  async () => {
    using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const { signal } = new AbortController();
    let checks = 0;
    signal.throwIfAborted = () => void checks++;
    const connecting = Deno.connect({ port: listener.addr.port, signal });
    checks = 0;
    using _conn = await connecting;
    assertEquals(checks, 1);
  },
);

realTest("the runners are told from a program", async () => {
  assert(underTestRunner());
  using main = program("console.log(`runner: ${quirks.underTestRunner()}`);");
  assertEquals((await run(main.command)).stdout, "runner: false\n");
  const bench = main.command.toSpliced(1, 1, "bench", "--no-check");
  assertMatch((await run(bench)).stdout, /runner: true/);
});

realTest("a classic app that is taken for a test says so", async () => {
  using main = program(`
    Object.defineProperty(Deno.test, "length", { value: 1 });
    await import(${JSON.stringify(projectPath("dsl/classic.ts"))});`);
  assertMatch((await run(main.command)).stderr, /ERROR .* call app\.run\(\)/);
});

realTest("a classic app that a test imports says nothing", async () => {
  using main = program(`
    import ${JSON.stringify(projectPath("dsl/classic.ts"))};
    Deno.test("imported", () => {});`);
  const { stdout, stderr } = await run(
    main.command.toSpliced(1, 1, "test", "--no-check"),
  );
  assertMatch(stdout, /1 passed/);
  assert(!`${stdout}${stderr}`.includes("app.run"));
});

realTest(
  "a socket that cannot read its pipe calls its own destroy",
  async () => {
    using main = program(`
    import { Socket } from "node:net";
    const socket = new Socket({ fd: 3, allowHalfOpen: true }).resume();
    quirks.surviveWriteOnly(socket, () =>
      setTimeout(() => socket.write("alive", () => socket.destroy())));`);
    const { stdout, stderr } = await run(
      ["sh", "-c", '"$@" 3>&1 >&2 | cat', "sh", ...main.command],
    );
    assertEquals([stdout, stderr], ["alive", ""]);
  },
);

realTest("a second pause lets go of standard input", async () => {
  using main = program(`
    process.stdin.once("data", () => {
      process.stdin.pause();
      setImmediate(() => quirks.releaseReadAhead(process.stdin));
    });
    Deno.unrefTimer(setTimeout(() => Deno.exit(1), 20_000));`);
  await using child = start(main.command);
  await child.write("x");
  assertEquals((await child.result()).code, 0);
});

realTest("once set up, Deno does without further descriptors", async () => {
  using main = program(`
    quirks.finishLazySetup();
    try {
      for (;;) Deno.openSync("/dev/null");
    } catch { /* They have run out. */ }
    Deno.addSignalListener("SIGUSR2", () => {});
    if (Deno.pid) console.log(new Error("traced").stack);`);
  const { code, stdout, stderr } = await run(
    ["sh", "-c", 'ulimit -n 64 && exec "$@"', "sh", ...main.command],
  );
  assertEquals(code, 0, stderr);
  assertMatch(stdout, /traced\n.*main\.ts:\d+/);
}, { ignore: Deno.build.os !== "linux" });

realTest("node:tls can be left with no limit on a handshake", async () => {
  const { createServer } = await import("node:tls");
  const { Duplex } = await import("node:stream");
  using files = certificates();
  const cert = Deno.readTextFileSync(files.server.certFile);
  const key = Deno.readTextFileSync(files.server.keyFile);
  /** Whether the socket of a handshake that has failed holds a timer. */
  async function keepsTimer(handshakeTimeout: number) {
    const wire = new Duplex({ read() {}, write: (_, __, done) => done() });
    const socket = await new Promise<object>((resolve) => {
      createServer({ cert, key, handshakeTimeout })
        .on("tlsClientError", (_, socket) => resolve(socket.destroy()))
        .emit("connection", wire);
      wire.push("not a handshake\r\n");
    });
    return Object.getOwnPropertySymbols(socket).some((key) =>
      key.description === "handshake-timer" && Reflect.get(socket, key)
    );
  }
  assertEquals(await keepsTimer(NO_HANDSHAKE_TIMEOUT), false);
  assertEquals(await keepsTimer(60_000), true);
}, { programs: ["openssl"] });
