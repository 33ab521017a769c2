// atd --install-service and atd --remove-service.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { existsSync } from "node:fs";
import { postgresTest } from "../_postgres.ts";
import { run } from "../_process.ts";
import { realTest, until } from "../_support.ts";
import { daemonProcess, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";
import { MOCK_NEEDS, mockSystemd } from "./_systemd.ts";

function servicePlace() {
  const place = workplace();
  const home = `${place.path}/home`;
  const units = `${home}/.config/systemd/user`;
  Deno.mkdirSync(home);
  const env = {
    HOME: home,
    XDG_CONFIG_HOME: "",
    DENO_DIR: Deno.env.get("DENO_DIR") ?? `${Deno.env.get("HOME")}/.cache/deno`,
    PATH: `${mockSystemd(place.path)}:/usr/bin:/bin`,
  };
  const atd = (args: string[], more = {}) =>
    place.run(["atd", "--no-mail", ...args], { env: { ...env, ...more } });
  return {
    ...place,
    ...{ home, units, unit: `${units}/atd.service`, atd },
    install: (...args: string[]) => atd(["--install-service", ...args]),
    /** A file of the daemon's in /proc, as its parts. */
    proc: (name: string) =>
      contents(`/proc/${contents(`${home}/pid`)}/${name}`).split("\0").slice(
        0,
        -1,
      ),
    async [Symbol.asyncDispose]() {
      await run(["systemctl", "stop"], { env });
      await place[Symbol.asyncDispose]();
    },
  };
}

function serviceTest(
  name: string,
  fn: (place: ReturnType<typeof servicePlace>) => Promise<void>,
) {
  realTest(name, async () => {
    await using place = servicePlace();
    await fn(place);
  }, { programs: MOCK_NEEDS });
}

serviceTest("the service serves the page", async (place) => {
  const { code, stderr } = await place.install("--web", "0");
  assertEquals([code, stderr], [0, ""]);
  const { stdout } = await place.run(["atq", "--web"]);
  const [address, secret] = stdout.trim().split("#token=");
  const response = await fetch(`${address}api/jobs`, {
    headers: { Authorization: `Bearer ${secret}` },
  });
  assertEquals(await response.json(), { jobs: [], cursor: null });
  assert(!contents(place.unit).includes(secret));
});

serviceTest(
  "the service gets each flag and variable as it was given",
  async (place) => {
    const odd = `it's "a" %h \\n $HOME \${HOME} ; é\t`;
    const token = `${odd}\n\\`;
    Deno.writeTextFileSync(`${place.path}/${token}`, "x".repeat(16), {
      mode: 0o600,
    });
    const { code, stdout, stderr } = await place.atd(
      [
        "-dp0",
        "--install-service",
        `--token-file=${token}`,
        "--state-dir",
        odd,
      ],
      { TICKWIRE_SECRET: odd, UNRELATED: "1" },
    );
    assertEquals([code, stderr], [0, ""]);
    assertMatch(stdout, /^Installed and started .*\nTurned lingering on/);
    assertEquals(place.proc("cmdline").slice(4), [
      ...["--state-dir", `${place.path}/${odd}`, "--no-mail", "-d", "-p", "0"],
      ...["--token-file", `${place.path}/${token}`],
    ]);
    assert(place.proc("environ").includes(`TICKWIRE_SECRET=${odd}`));
    assert(!place.proc("environ").includes("UNRELATED=1"));
    assertEquals(Deno.statSync(place.unit).mode! & 0o777, 0o600);
    assertMatch(
      contents(`${place.home}/loaded`),
      /OOMPolicy: continue.*KillMode: process/s,
    );
    assertEquals(
      await run(["systemd-analyze", "--user", "verify", place.unit], {
        env: { HOME: place.home, XDG_RUNTIME_DIR: place.home },
      }),
      { code: 0, stdout: "", stderr: "" },
    );
  },
);

serviceTest(
  "a service is installed again, survives flags that fail, and is removed",
  async (place) => {
    const failing = ["-p0", "--token-file", "/nonexistent"];
    assertEquals((await place.install(...failing)).code, 1);
    assert(!existsSync(place.unit) && !existsSync(`${place.home}/enabled`));

    await place.install();
    await place.client.submit("true", { dueAt: new Date(Date.now() + 1e9) });
    assertEquals(
      (await place.install("--max-running", "3")).stdout,
      `Installed and started ${place.unit}\n`,
    );
    assertEquals(place.proc("cmdline").at(-1), "3");
    assert(existsSync(`${place.home}/enabled`));

    const pid = contents(`${place.home}/pid`);
    assertEquals((await place.install("--max-running", "0")).code, 1);
    assertEquals(contents(`${place.home}/pid`), pid);
    const failed = await place.install(...failing);
    assertEquals(failed.code, 1);
    assertMatch(failed.stderr, /Cannot use the token.*as it was before/s);
    const job = await until(() => place.client.get(1).catch(() => undefined));
    assertEquals(place.proc("cmdline").at(-1), "3");
    assertEquals(job?.state, "pending");

    assertMatch((await place.atd(["--remove-service"])).stdout, /^Stopped/);
    assert(!existsSync(place.unit) && !existsSync(`${place.home}/enabled`));
    assertEquals(place.proc("cmdline"), []);
    assertEquals((await place.atd(["--remove-service"])).code, 0);
  },
);

serviceTest(
  "someone else's unit is replaced only with --force",
  async (place) => {
    const refuses = async (flag: string) => {
      const { code, stderr } = await place.atd([flag]);
      assertEquals(code, 1);
      assertStringIncludes(stderr, "was not written by this command");
    };
    const theirs = `${place.path}/theirs`;
    Deno.writeTextFileSync(theirs, "[Unit]\n");
    Deno.writeTextFileSync(`${place.home}/fragment`, theirs);
    await refuses("--install-service");
    Deno.mkdirSync(place.units, { recursive: true });
    Deno.symlinkSync(theirs, place.unit);
    await refuses("--install-service");
    await refuses("--remove-service");
    await place.install("--force", "-p0", "--token-file", "/nonexistent");
    assertEquals(Deno.readLinkSync(place.unit), theirs);

    Deno.writeTextFileSync(`${place.home}/linger`, "denied");
    const { code, stderr } = await place.install("--force");
    assertEquals([code, contents(theirs)], [0, "[Unit]\n"]);
    assertMatch(stderr, /^warning: .*Access denied.*loginctl enable-linger/);
  },
);

serviceTest(
  "no service is installed without a manager, or beside a daemon",
  async (place) => {
    await using daemon = await daemonProcess(place.stateDir);
    assertMatch(
      (await place.install()).stderr,
      RegExp(`pid ${daemon.pid}.*--stop`),
    );
    Deno.writeTextFileSync(`${place.home}/no-manager`, "1");
    assertMatch((await place.install()).stderr, /connect to bus.*--background/);
    const bare = await place.atd(["--install-service"], { PATH: place.home });
    assertMatch(bare.stderr, /there is no systemctl.*--background/);
    assertEquals([bare.code, existsSync(place.units)], [1, false]);
  },
);

postgresTest(
  "the service gets its database, and shows no password",
  async ({ url, urlOf, port, password }) => {
    await using place = servicePlace();
    const failed = await place.install(
      "--database",
      urlOf({ password: "s3cret" }),
    );
    assertStringIncludes(failed.stderr, "password authentication");
    assertEquals((await place.install("--database", url)).code, 0);
    assert(!(failed.stderr + place.proc("cmdline")).includes("s3cret"));

    const variables = {
      PGHOST: "127.0.0.1",
      PGPORT: `${port}`,
      PGPASSWORD: password,
    };
    const database = "--database=postgres://tickwire@";
    await place.atd(["--install-service", database, "--node=n"], variables);
    assertEquals((await place.client.nodes()).map(({ name }) => name), ["n"]);
    await place.atd(["--install-service"], variables);
    assert(!contents(place.unit).includes("s3cret"));
  },
  { programs: MOCK_NEEDS },
);
