// What is said to someone who starts the daemon or a command wrongly.
import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { startDaemon } from "../../atd/mod.ts";
import { run, script, start } from "../_process.ts";
import { permitted, realTest, tempDir, until } from "../_support.ts";
import { DAEMON, daemonProcess, workplace } from "./_commands.ts";
import { contents, mockSendmail } from "./_support.ts";

realTest("the daemon names a bad flag, and does not start", async () => {
  await using place = workplace();
  for (
    const [flags, message] of [
      ["--max-running many", 'takes a whole number, received "many"'],
      ["--max-load high", "takes a number such as 1.5"],
      ["--max-load 0", "maxLoad must be above 0"],
      ["--port 65536", "takes a port from 0 to 65535"],
      ["--max-script-size 3X", "takes a size such as"],
      ["--max-script-size 1G", "maxScriptSize must be at most"],
      ["--cert a.pem", "go together"],
      ["--token-file token", "needs a port"],
      ["--sendmail /nonexistent", "is not a program"],
    ]
  ) {
    const { code, stderr } = await place.run(`atd --no-mail ${flags}`);
    assertStringIncludes(stderr, message);
    assertEquals(code, 1, flags);
  }
});

realTest(
  "the state folder follows XDG_STATE_HOME, then HOME",
  async () => {
    using dir = tempDir();
    // Deno's own cache must not move with HOME.
    const { denoDir } = JSON.parse(
      (await run([Deno.execPath(), "info", "--json"])).stdout,
    );
    const unset = {
      DENO_DIR: denoDir,
      TICKWIRE_ATD_DIR: "",
      XDG_STATE_HOME: "",
      HOME: "",
    };
    const atq = async (env: Record<string, string>) =>
      (await run(script("atd/cli/atq.ts"), { env: { ...unset, ...env } }))
        .stderr;
    assertStringIncludes(
      await atq({ XDG_STATE_HOME: dir.path }),
      `${dir.path}/tickwire`,
    );
    await assertRejects(
      () => startDaemon({ stateDir: "" }),
      TypeError,
      "expected a path",
    );
    assertStringIncludes(
      await atq({ XDG_STATE_HOME: "relative", HOME: dir.path }),
      `${dir.path}/.local/state/tickwire`,
    );
  },
);

realTest("a state folder of another user is refused", async () => {
  using dir = tempDir();
  Deno.chownSync(dir.path, 65534, null);
  await assertRejects(
    () => startDaemon({ stateDir: dir.path }),
    Error,
    "its owner is uid 65534",
  );
  assertEquals([...Deno.readDirSync(dir.path)], []);
}, { ignore: !permitted || Deno.uid() !== 0 });

realTest("the daemon finds sendmail on its path", async () => {
  await using place = workplace();
  // The mock comes first, so no real one is reached.
  mockSendmail(place.path);
  const env = { PATH: `${place.path}:/usr/bin:/bin` };
  await using daemon = start(script(DAEMON, "--state-dir", place.stateDir), {
    env,
  });
  await daemon.expect(/Ready/, "stderr");
  await place.client.submit("echo by mail");
  await until(() => contents(`${place.path}/mail`).includes("by mail\n."));
});

realTest(
  "atq --watch keeps to its queue, and fails when the daemon stops",
  async () => {
    await using place = workplace();
    await using daemon = await daemonProcess(place.stateDir);
    const dueAt = new Date("2090-01-01");
    await place.client.submit("true", { dueAt, queue: "c" });
    await place.client.submit("true", { dueAt, queue: "d" });
    await using watch = place.start("atq --watch -q d");
    await watch.expect(/^2\t/);
    await place.client.submit("true", { dueAt, queue: "c" });
    await place.client.submit("true", { dueAt, queue: "d" });
    await watch.expect(/^4\t/m);
    daemon.kill();
    const { code, stdout, stderr } = await watch.result();
    assertEquals([code, stdout.match(/^\d+/gm)], [1, ["2", "4"]]);
    assertStringIncludes(stderr, "daemon");
  },
);

realTest("too many variables are refused", async () => {
  await using place = workplace();
  await using _daemon = await startDaemon({ stateDir: place.stateDir });
  const env = Object.fromEntries(
    Array.from({ length: 11 }, (_, i) => [`V${i}`, "x".repeat(100_000)]),
  );
  await assertRejects(
    () => place.client.submit("true", { env }),
    Error,
    "the variables are over the limit",
  );
  assertEquals(await place.client.list({ all: true }), []);
});
