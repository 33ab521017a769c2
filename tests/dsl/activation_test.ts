// Sockets that systemd passes to an app.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { run, start } from "../_process.ts";
import {
  freePort,
  loopbacks,
  projectPath,
  realTest,
  tempDir,
  until,
} from "../_support.ts";
import { deployment, load, logged, workers } from "./_processes.ts";
import { ask, dial, launch, scriptWith } from "./_support.ts";

const systemd = { programs: ["systemd-socket-activate"] };
const python = { programs: ["python3"] };

/** Listens on the addresses, and runs the command at the first client. */
async function activate(flags: string[], command: string[]) {
  const passed = Object.keys(Deno.env.toObject())
    .filter((name) => /^(HOME|DENO_.*)$/.test(name))
    .flatMap((name) => ["-E", name]);
  const child = start(
    ["systemd-socket-activate", ...passed, ...flags, ...command],
  );
  const count = flags.filter((flag) => flag === "-l").length;
  await logged(child, /Listening on/, count);
  return child;
}

/** Holds a socket from one run of the command to the next. */
async function hold(command: string[]) {
  const holder = start(
    ["python3", projectPath("tests/dsl/fixtures/activate.py"), ...command],
  );
  const [, port] = await holder.expect(/port (\d+)\n/);
  const pids = () => holder.seen.stdout.match(/(?<=started )\d+(?=\n)/g) ?? [];
  let runs = 0;
  return {
    port: Number(port),
    /** Runs the command once the last run has ended. */
    async start() {
      await holder.write("\n");
      runs++;
      await until(() => pids().length === runs);
    },
    stop: () => Deno.kill(Number(pids().at(-1)), "SIGTERM"),
    async [Symbol.asyncDispose]() {
      try {
        this.stop();
      } catch { /* It has ended. */ }
      await holder[Symbol.asyncDispose]();
    },
  };
}

for (const count of [1, 2]) {
  realTest(
    `with --workers=${count}, every passed socket is served, and kept from children`,
    async () => {
      using app = deployment({
        first: `app.handle("CHILD", () => new TextDecoder().decode(
          new Deno.Command("sh", {
            args: ["-c", "env | grep -c -e ^LISTEN_ -e ^TICKWIRE_; ls -l /proc/self/fd | grep -c socket:"],
          }).outputSync().stdout,
        ).replace("\\n", " ").trim());`,
      });
      const [port, path] = [freePort(), `${app.path}/socket`];
      const ends = loopbacks().map((host) =>
        host === "::1" ? `[::1]:${port}` : `${host}:${port}`
      );
      await using server = await activate(
        [...[...ends, path].flatMap((end) => ["-l", end]), "--fdname=main"],
        [...app.command, `--workers=${count}`],
      );
      for (const host of loopbacks()) {
        assertEquals(await ask(port, "VERSION", host), "1");
      }
      const local = await Deno.connect({ transport: "unix", path });
      assertEquals(await ask(local, "CHILD"), "0 0");
      await logged(server, /listening on/, count);
      assertStringIncludes(
        server.seen.stderr,
        `listening on ${ends.join(", ")}, an inherited Unix socket`,
      );
      server.kill();
      assertEquals((await server.result()).code, 0);
      // The file is systemd's, which goes on listening there.
      assertEquals(Deno.lstatSync(path).isSocket, true);
    },
    systemd,
  );

  realTest(
    `with --workers=${count}, restarts under load fail no request`,
    async () => {
      using app = deployment();
      await using held = await hold([...app.command, `--workers=${count}`]);
      await using clients = await load(held.port);
      for (const version of ["1", "2", "3"]) {
        app.write({ version });
        if (version !== "1") held.stop();
        await held.start();
        await clients.sees(version);
      }
      assertEquals(await clients.end(), ["1", "2", "3"]);
    },
    python,
  );
}

realTest("workers on a passed socket reload under load", async () => {
  using app = deployment();
  const port = freePort();
  await using server = await activate(
    ["-l", `127.0.0.1:${port}`],
    [...app.command, "--workers=2"],
  );
  await using clients = await load(port, 4);
  await workers(server, 2);
  app.write({ version: "2" });
  server.kill("SIGHUP");
  await logged(server, /reloaded/);
  await clients.sees("2");
  assertEquals(await clients.end(), ["1", "2"]);
}, systemd);

realTest(
  "clients beyond maxConnections are all answered, by this run or the next",
  async () => {
    using app = deployment({ first: `app.set("maxConnections", 1);` });
    await using held = await hold(app.command);
    using stack = new DisposableStack();
    const clients = [];
    while (clients.length < 200) clients.push(stack.use(await dial(held.port)));
    const [first, ...rest] = clients;
    const answers = Promise.all(
      rest.map((client) => client.request("VERSION")),
    );
    await held.start();
    assertEquals(await first.request("VERSION"), "1");
    app.write({ version: "2" });
    held.stop();
    await held.start();
    assertEquals([...new Set(await answers)], ["1", "2"]);
  },
  python,
);

realTest("the grant of two variables is enough", async () => {
  using app = deployment();
  for (const count of [1, 2]) {
    const flags = ["--allow-env=LISTEN_PID,LISTEN_FDS", "--allow-run"];
    // Without -A, workers find their imports by the config file beside them.
    await using held = await hold(
      scriptWith(flags, "tests/dsl/fixtures/modular.ts", `--workers=${count}`),
    );
    await held.start();
    assertEquals(await ask(held.port, "CAN net"), "prompt");
  }
  const port = freePort();
  await using server = await activate(
    ["-l", `127.0.0.1:${port}`],
    scriptWith(["--allow-net"], app.file, `-p${port}`),
  );
  using _client = await dial(port);
  const { code, stderr } = await server.result();
  assertEquals(code, 1);
  assertMatch(stderr, /in use.*run with --allow-env=LISTEN_PID,LISTEN_FDS\n$/);
}, { programs: ["python3", "systemd-socket-activate"] });

realTest(
  "sockets that were passed to another process are ignored",
  async () => {
    using app = deployment();
    await using server = await launch(app.command, {
      LISTEN_PID: "1",
      LISTEN_FDS: "1",
    });
    assertEquals(await ask(server.port, "VERSION"), "1");
  },
);

realTest("what is no listening stream socket is one clear line", async () => {
  using app = deployment();
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const at = `127.0.0.1/${listener.addr.port}`;
  const notListening = "descriptor 3: expected a listening stream socket";
  for (
    const [count, redirect, message] of [
      ["1", "3</dev/null", notListening],
      ["1", "3<&0", notListening],
      ["1", `3<>/dev/udp/${at}`, notListening],
      ["1", `3<>/dev/tcp/${at}`, notListening],
      ["1 ", "", 'LISTEN_FDS must be a whole number up to 1024, received "1 "'],
    ]
  ) {
    for (const flag of ["--workers=1", "--workers=2"]) {
      const { code, stderr } = await run([
        ...["bash", "-c", `LISTEN_PID=$$ exec "$@" ${redirect}`, "bash"],
        ...[...app.command, flag],
      ], { env: { LISTEN_FDS: count } });
      assertEquals(code, 1, stderr);
      assertMatch(stderr, /^app\.ts: .*\n$/);
      assertStringIncludes(stderr, message);
    }
  }
}, { programs: ["bash"] });

realTest("the units in the docs pass systemd-analyze", async () => {
  using dir = tempDir();
  const page = Deno.readTextFileSync(projectPath("docs/processes.md"));
  const files = [...page.matchAll(/^```ini\n# (\S+)\n(.*?)^```/gms)].map(
    ([, name, text]) => {
      const unit = text.replace("/usr/local/bin/deno", Deno.execPath());
      Deno.writeTextFileSync(`${dir.path}/${name}`, unit);
      return `${dir.path}/${name}`;
    },
  );
  assertEquals(files.length, 2);
  const { code, stderr } = await run(["systemd-analyze", "verify", ...files]);
  // A misspelt key is only a warning.
  assertEquals([code, stderr.match(/.*app\.s.*/g)], [0, null]);
}, { programs: ["systemd-analyze"] });
