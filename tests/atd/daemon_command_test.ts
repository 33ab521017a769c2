// atd as a process, and the commands without one.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { run, script, start } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { DAEMON, daemonProcess, workplace } from "./_commands.ts";
import { contents, mockSendmail } from "./_support.ts";

realTest(
  "with no daemon the commands say how to start one, or need none",
  async () => {
    await using place = workplace();
    for (const name of ["at", "atq", "atrm", "batch", "atd"]) {
      const [help, version] = await Promise.all([
        place.run(`${name} --help`),
        place.run(`${name} -V`),
      ]);
      assertEquals([help.code, version.code], [0, 0]);
      assertMatch(
        help.stdout,
        new RegExp(`^Usage: ${name} .*--state-dir DIR`, "s"),
      );
      assertMatch(version.stderr, new RegExp(`^${name} version \\d`));
    }
    for (
      const line of ["at noon", "atq", "atq --watch", "atrm 1", "at --wait 1"]
    ) {
      const { code, stderr } = await place.run(line);
      assertEquals(code, 1);
      assertStringIncludes(
        stderr,
        `atd/cli/atd.ts --state-dir ${place.stateDir}`,
      );
    }
    // Clocks skip the first of these times, and show the second twice.
    const dryRun = async (time: string) =>
      (await place.run(`at --dry-run ${time}`, {
        env: { TZ: "America/New_York" },
      })).stdout;
    assertEquals(
      await dryRun("02:30 2099-03-08"),
      "Sun Mar  8 03:30:00 2099 -0400 (2099-03-08T07:30:00.000Z)\n",
    );
    assertEquals(
      await dryRun("01:30 2099-11-01"),
      "Sun Nov  1 01:30:00 2099 -0400 (2099-11-01T05:30:00.000Z)\n",
    );
  },
);

realTest(
  "atd takes its limits and its sendmail from flags, and is alone",
  async () => {
    await using place = workplace();
    const flags = [
      "--sendmail",
      mockSendmail(place.path),
      "--max-output-size",
      "1K",
      "-l",
      "0.5",
      "-b",
      "1",
      "-f",
    ];
    await using daemon = await daemonProcess(place.stateDir, flags);
    const second = await run(
      script(DAEMON, "--no-mail", "--state-dir", place.stateDir),
    );
    assertEquals(second.code, 1);
    assertStringIncludes(
      second.stderr,
      `Another atd already running with pid ${daemon.pid}`,
    );

    await place.run("at -M now", { input: "head -c 5000 /dev/zero" });
    assertEquals((await place.client.wait(1)).outputSize, 1024);
    await place.run("at -m now");
    assertMatch(
      await until(() => /\.\n$/.exec(contents(`${place.path}/mail`))?.input) ??
        "",
      /^args: -i \S+\nSubject: Output from your job {8}2\n/,
    );
    daemon.kill("SIGTERM");
    assertEquals((await daemon.result()).code, 0);
  },
);

realTest("a job holds no file that the daemon was started with", async () => {
  await using place = workplace();
  await using daemon = start([
    ...["sh", "-c", 'exec "$@" 9>/dev/null', "sh"],
    ...script(DAEMON, "--no-mail", "--state-dir", place.stateDir),
  ]);
  await daemon.expect(/Ready/, "stderr");
  await place.client.submit("echo >&9");
  assertEquals((await place.client.wait(1)).state, "failed");
});
