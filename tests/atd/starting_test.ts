// Where people start the daemon: under nohup, with no HOME, in a container.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { OLDEST_DENO } from "../../atd/_version.ts";
import { isSharedUid } from "../../atd/state/_owner.ts";
import { run, script, start } from "../_process.ts";
import { permitted, projectPath, realTest, until } from "../_support.ts";
import { DAEMON, exchange, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";

const NAMESPACES = {
  ignore: !permitted ||
    (await run(["sh", "-c", "unshare --map-root-user --mount true"])).code > 0,
};

/** Runs a command on a terminal of its own. */
async function onTerminal(command: string[], cwd: string) {
  const fixture = projectPath("tests/atd/fixtures/hang_up.py");
  const terminal = start(["python3", fixture, ...command], { cwd });
  const pid = Number((await terminal.expect(/started (\d+)/))[1]);
  const status = async () => (await terminal.expect(/status (\S+)\n/))[1];
  return {
    status,
    async hangUp() {
      await terminal.write("\n");
      await terminal.expect(/closed/);
    },
    stop: () => (Deno.kill(pid), status()),
    async [Symbol.asyncDispose]() {
      if (!terminal.seen.stdout.includes("status")) Deno.kill(pid, "SIGKILL");
      await terminal[Symbol.asyncDispose]();
    },
  };
}

for (
  const [how, wrapper] of [["under nohup", ["nohup"]], ["writing to it", []]]
) {
  realTest(`the daemon outlives its terminal, ${how}`, async () => {
    await using place = workplace();
    await using daemon = await onTerminal([
      ...wrapper,
      ...script("examples/my_atd.ts", "-d", "--no-mail", "--port", "0"),
      ...["--state-dir", place.stateDir],
    ], place.path);
    const port = Number(await until(() => contents(`${place.stateDir}/port`)));
    await daemon.hangUp();
    // More output than a terminal holds, and a job that SIGHUP does end.
    for (const command of ["seq 100000", "kill -HUP $$; exit 3"]) {
      assertEquals(await exchange(port, `${command}\nnow\n`), "OK.\n");
    }
    assertEquals((await place.client.wait(1)).exitCode, 0);
    assertEquals((await place.client.wait(2)).exitCode, 129);
    assertEquals(await daemon.stop(), "0");
  }, { programs: ["python3"] });
}

realTest("an app outlives its terminal under nohup, and only so", async () => {
  await using place = workplace();
  const app = script("examples/hello.ts", "-p", "0");
  const portIn = async (file: string) =>
    Number(
      await until(() =>
        /listening on \S+:(\d+)/.exec(contents(`${place.path}/${file}`) ?? "")
          ?.[1]
      ),
    );
  await using kept = await onTerminal(["nohup", ...app], place.path);
  const port = await portIn("nohup.out");
  await kept.hangUp();
  assertMatch(await exchange(port, "HELLO\n"), /^HELLO/i);
  assertEquals(await kept.stop(), "0");

  const logged = ["sh", "-c", 'exec "$@" 2>log', "sh"];
  await using lost = await onTerminal([...logged, ...app], place.path);
  await portIn("log");
  await lost.hangUp();
  assertEquals(await lost.status(), "0");
}, { programs: ["python3"] });

realTest("with no HOME, the password database gives the home", async () => {
  await using place = workplace();
  const { denoDir } = JSON.parse(
    (await run([Deno.execPath(), "info", "--json"])).stdout,
  );
  const passwd = `${place.path}/passwd`;
  Deno.writeTextFileSync(passwd, `me:x:0:0::${place.path}:/bin/sh\n`);
  const bare = ["env", "-i", "PATH=/bin:/usr/bin", `DENO_DIR=${denoDir}`];
  const homeless = (path: string, ...args: string[]) => [
    ...["unshare", "--map-root-user", "--mount", "sh", "-c"],
    ...['mount --bind "$0" /etc/passwd && exec "$@"', passwd],
    ...bare,
    ...script(path, ...args),
  ];
  await using daemon = start(homeless(DAEMON, "--no-mail"));
  await daemon.expect(/Ready.*\n/, "stderr");
  assertStringIncludes(
    daemon.seen.stderr,
    `${place.path}/.local/state/tickwire`,
  );
  const queued = await run(homeless("atd/cli/at.ts", "noon", "tomorrow"), {
    input: "true",
  });
  assertMatch(queued.stderr, /^job 1 at /m);

  const nameless = ["unshare", "--map-user=54321", ...bare];
  const { code, stderr } = await run([
    ...nameless,
    ...script("atd/cli/atq.ts"),
  ]);
  assertEquals(code, 1);
  assertMatch(stderr, /^atq: .* expected --state-dir.* this user no home\n$/);
}, NAMESPACES);

Deno.test("only the overflow uid is shared, and only if some user is unmapped", () => {
  const shared = (uid: number, overflow?: string, map?: string) =>
    isSharedUid(uid, (path) => path.endsWith("uid_map") ? map : overflow);
  assertEquals(shared(65534, "65534\n", ""), true);
  assertEquals(shared(65534, undefined, "  0  100000  65536\n"), true);
  assertEquals(shared(99, "99\n", "99 1000 1\n"), true);
  assertEquals(shared(65534, "99\n", "65534 1000 1\n"), false);
  assertEquals(shared(65534, "65534\n", "  0  0 4294967295\n"), false);
  assertEquals(shared(65534, "65534\n", "0 0 5\n5 5 4294967290\n"), false);
  assertEquals(shared(65534), false);
});

realTest("a daemon whose uid stands for many asks for the token", async () => {
  await using place = workplace();
  const unmapped = (path: string, ...args: string[]) => [
    ...["unshare", "--user"],
    ...script(path, "--state-dir", place.stateDir, ...args),
  ];
  await using daemon = start(unmapped(DAEMON, "--no-mail", "--port", "0"));
  const [, port] = await daemon.expect(/port: (\d+)/);
  assertEquals(
    await exchange(Number(port), "true\nnoon tomorrow\n"),
    "Refused: send '#token <secret>' as the first line.\n",
  );
  const own = await run(unmapped("examples/my_at.ts", "--port", port), {
    input: "true\nnoon tomorrow\n",
  });
  assertStringIncludes(own.stdout, "response: OK.");

  const atq = unmapped("atd/cli/atq.ts");
  assertMatch((await run(atq)).stdout, /^1\t/);
  Deno.chmodSync(`${place.stateDir}/atd.sock`, 0o666);
  assertStringIncludes((await run(atq)).stderr, "may belong to another user");
}, NAMESPACES);

realTest("on too old a Deno, one line names the version needed", async () => {
  await using place = workplace();
  const old = `${place.path}/old.js`;
  Deno.writeTextFileSync(
    old,
    "delete globalThis.Temporal; delete Deno.FsFile.prototype.tryLockSync;",
  );
  const library = `${place.path}/library.js`;
  Deno.writeTextFileSync(
    library,
    `import { startDaemon } from ${JSON.stringify(projectPath("atd/mod.ts"))};
    await startDaemon({ stateDir: Deno.args[1] })
      .catch((error) => (console.error("library:", error.message), Deno.exit(1)));`,
  );
  for (
    const path of [
      ...["atd", "at", "atq", "atrm", "batch"].map((n) => `atd/cli/${n}.ts`),
      ...["examples/my_atd.ts", "examples/my_at.ts", library],
    ]
  ) {
    const command = script(path, "--state-dir", place.stateDir, "-V");
    const { code, stderr } = await run(
      command.toSpliced(2, 0, "--preload", old),
    );
    assertEquals([code, stderr.replace(/^\w+: /, "")], [
      1,
      `Cannot run on this Deno: expected ${OLDEST_DENO} or later, received ${Deno.version.deno}\n`,
    ]);
  }
  assertStringIncludes(
    Deno.readTextFileSync(projectPath("README.md")),
    `Deno ${OLDEST_DENO} or later`,
  );
});
