// at, atq, atrm and batch as processes, against what Debian's print.
import {
  assert,
  assertEquals,
  assertMatch,
  assertStringIncludes,
} from "@std/assert";
import { run, script } from "../_process.ts";
import { bytes, until } from "../_support.ts";
import { daemonTest } from "./_commands.ts";
import { gate } from "./_support.ts";

const WARNING = "warning: commands will be executed using /bin/sh\n";
const DATE = "Fri Jan  2 03:04:05 2099";
const STAMP = "209901020304.05";
const later = { dueAt: new Date("2099-01-02T03:04:05Z") };

daemonTest("at queues a job, and atq lists it", async ({ run, client }) => {
  assertEquals(await run(`at -t ${STAMP}`, { input: "true\n" }), {
    code: 0,
    stdout: "",
    stderr: `${WARNING}job 1 at ${DATE}\n`,
  });
  const date = "Fri Jan  2 12:00:00 2099";
  const tokyo = { input: "true\n", env: { TZ: "Asia/Tokyo" } };
  assertEquals(
    (await run("at noon Jan 2 2099 -vqd", tokyo)).stderr,
    `${date}\n\n${WARNING}job 2 at ${date}\n`,
  );
  const { user } = await client.get(1);
  const one = `1\t${DATE} a ${user}\n`;
  const two = `2\tFri Jan  2 03:00:00 2099 d ${user}\n`;
  const listings = [
    "atq",
    "at -l",
    "atq -q d",
    "at -l 1 99",
    "atq 99",
    "atq -o %F 1",
  ];
  assertEquals(
    await Promise.all(listings.map(async (line) => (await run(line)).stdout)),
    [one + two, one + two, two, one, "", `1\t2099-01-02 a ${user}\n`],
  );
});

daemonTest(
  "mistakes get at's words and status, and queue nothing",
  async ({ run, client }) => {
    for (
      const [line, message] of [
        ["at", /^Garbled time\n$/],
        ["at noon tomorow", /"tomorow".*\nGarbled time\n$/],
        [
          "at noon Jan 1 2001",
          /^at: refusing to create job destined in the past\n$/,
        ],
        ["at -t 123", /\ninvalid date format: 123\n$/],
        [`at -t ${STAMP} noon`, /^Cannot give time twice\.\n$/],
        [
          "at -f nope noon",
          /\nCannot open input file nope: No such file or directory\n$/,
        ],
        ["at -q ab noon", /one letter.*\nUsage: at /],
        [
          "at -u no-such-user noon",
          /^at: Cannot find username no-such-user\n$/,
        ],
        ["at -k", /unknown option "-k"\nUsage: /],
        ["at -h", /^Usage: /],
        ["at -l -c 1", /cannot do both -l and -c/],
        ["at --timeout soon now", /--timeout.*"soon"/],
        ["at --wait --timeout 5 1", /--timeout is not for --wait/],
        ["at --wait --json 1", /--json is not for --wait/],
        ["at --all noon", /--all is not for a new job/],
        ["at -c 999", /^Cannot find jobid 999\n$/],
        ["atq abc", /^atq: invalid job number\n$/],
        ["atrm", /Usage: atrm ID/],
        ["atrm abc", /^at: unknown jobid: abc\n$/],
        ["batch now", /^batch accepts no parameters\n$/],
      ] as const
    ) {
      const { code, stdout, stderr } = await run(line);
      assertEquals([code, stdout], [1, ""], line);
      assertMatch(stderr, message);
    }
    assertEquals(await client.list({ all: true }), []);
  },
);

daemonTest(
  "a job has the submitter's folder, umask and variables",
  async (place) => {
    const cwd = `${place.path}/a b'c`;
    Deno.mkdirSync(cwd);
    const value = 'it\'s "$(x)"\n\\ é';
    const input =
      'pwd; umask; printf "%s|" "$V" "${TERM-none}" "$SHELL" "${RAW-none}"';
    const { stderr } = await run(
      [
        "sh",
        "-c",
        'umask 027; RAW=$(printf "\\351") exec "$@"',
        "sh",
        ...script("atd/cli/at.ts", "now"),
      ],
      {
        cwd,
        input,
        env: {
          TICKWIRE_ATD_DIR: place.stateDir,
          V: value,
          TERM: "x",
          SHELL: "/s",
        },
      },
    );
    if (Deno.build.os === "linux") {
      assertStringIncludes(
        stderr,
        "will not have RAW",
      );
    }
    const expected = `${cwd}\n0027\n${value}|none|/s|none|`;
    assertEquals((await place.run("at --follow 1")).stdout, expected);

    // What `at -c` prints is a script that does the same.
    const shown = (await place.run("at -c --all 1")).stdout;
    assertMatch(
      shown,
      /^#!\/bin\/sh\n# atrun uid=\d+ gid=\d+\n# mail \S+ 0\numask 27\n/,
    );
    assertEquals(
      (await run(["/bin/sh"], { input: shown, clearEnv: true })).stdout,
      expected,
    );
  },
);

daemonTest(
  "a script that cannot be read in one way is refused by name",
  async ({ run, client, path }) => {
    for (
      const [input, cause] of [
        [bytes("true\r\ntrue\n"), "CRLF"],
        [Uint8Array.of(0xff, 0xfe, 0x3a), "UTF-16"],
        [bytes("#".repeat(2000)), "limit of 1000 bytes"],
      ] as const
    ) {
      const { code, stderr } = await run("at now", { input });
      assertEquals(code, 1);
      assertStringIncludes(stderr, cause);
    }
    const latin = Uint8Array.from([
      ...bytes("cat <<E\n"),
      0xe9,
      ...bytes("\r\nE\n"),
    ]);
    Deno.writeFileSync(`${path}/job`, latin);
    assertStringIncludes(
      (await run(`at -f job -t ${STAMP}`)).stderr,
      "line 2 has a CRLF",
    );
    assertEquals((await client.definition(1)).script, latin);
  },
  { maxScriptSize: 1000 },
);

daemonTest(
  "atrm removes what it can, and leaves a running job running",
  async (place) => {
    const { run, client } = place;
    for (let i = 0; i < 3; i++) await client.submit("true", later);
    assertEquals(await run("atrm 1 999 2"), {
      code: 1,
      stdout: "",
      stderr: "Cannot find jobid 999\n",
    });
    assertEquals(await run("at -d 3"), { code: 0, stdout: "", stderr: "" });
    assertEquals((await run("atrm 3")).stderr, "Cannot find jobid 3\n");
    assertEquals((await run("at -c 3")).code, 1);

    await client.submit(gate(`${place.path}/go`));
    await until(async () => (await client.get(4)).startedAt);
    assertMatch((await run("atq -q =")).stdout, /^4\t.* = \S+\n$/);
    const { code, stderr } = await run("atrm 4");
    assertEquals([code, stderr.split("\n")[0]], [
      0,
      "Warning: deleting running job",
    ]);
    assertEquals((await run("atq")).stdout, "");
    Deno.writeTextFileSync(`${place.path}/go`, "");
    assertEquals((await client.wait(4)).state, "done");
  },
);

daemonTest("batch and at -b use queue b", async ({ run, client }) => {
  assertMatch(
    (await run("batch", { input: "true" })).stderr,
    /^warning: .*\njob 1 at /,
  );
  assertMatch((await run("at -b", { input: "true" })).stderr, /^job 2 at /);
  assertEquals(
    (await run(`at -b -t ${STAMP}`, { input: "true" })).stderr,
    `job 3 at ${DATE}\n`,
  );
  assertEquals((await client.wait(2)).state, "done");
  assertEquals((await client.list({ all: true })).map(({ queue }) => queue), [
    "b",
    "b",
    "b",
  ]);
}, { maxLoad: Infinity, batchInterval: 0 });

daemonTest("--wait, --log, --kill and --timeout", async ({ run, client }) => {
  await client.submit("echo 0123456789; exit 7");
  assertEquals(await run("at --wait 1"), { code: 7, stdout: "", stderr: "" });
  assertEquals(await run("at --log 1"), {
    code: 0,
    stdout: "01234",
    stderr: "at: some of the output of job 1 was not kept\n",
  });
  await client.submit("echo up; exec sleep 60");
  await until(async () => (await Array.fromAsync(client.output(2))).length);
  assertEquals((await run("at --kill 2")).code, 0);
  assertEquals(await run("at --wait 2"), {
    code: 143,
    stdout: "",
    stderr: "at: job 2 ended as killed\n",
  });
  const { stdout } = await run("at --json --timeout 200ms now", {
    input: "exec sleep 60",
  });
  assertEquals((await client.wait(JSON.parse(stdout).id)).state, "timed-out");
}, { maxOutputSize: 5, killGrace: 200 });

daemonTest(
  "atq shows history, JSON and changes, with commands as text",
  async (place) => {
    const { run, client } = place;
    assertEquals((await run("atq --json")).stdout, "[]\n");
    await client.wait((await client.submit(": '\x1b[2J\x9b'\nexit 3")).id);
    await client.submit("true", later);
    assertMatch(
      (await run("atq --all")).stdout,
      /^1\t.* a \S+\tfailed\t3\t: '\\u001b\[2J\\u009b'\\nexit 3\n2\t.*\tpending\t-\ttrue\n$/,
    );
    const { stdout } = await run("atq --all --json");
    assertEquals(
      JSON.parse(stdout),
      JSON.parse(JSON.stringify(await client.list({ all: true }))),
    );
    assert(!stdout.includes("\x9b"));

    await using watch = place.start("atq --watch");
    await watch.expect(/^2\t.*\tpending\t/);
    await client.remove(2);
    await watch.expect(/\n2\t.*\tremoved\t-\ttrue\n$/);
  },
);

daemonTest(
  "on a terminal at prompts, and -c shows escapes as text",
  async (place) => {
    await using at = place.onTerminal(`at -t ${STAMP}`);
    await at.expect(/\/bin\/sh\r\nat Fri Jan {2}2 03:04:05 2099\r\nat> $/);
    await at.write("echo a\n");
    await at.expect(/echo a\r\nat> $/);
    await at.write("\x04");
    await at.expect(/at> <EOT>\r\njob 1 at /);
    assertEquals((await place.client.definition(1)).script, bytes("echo a\n"));

    await place.client.submit("\techo \x1b[2J\n", later);
    await using shown = place.onTerminal("at -c 2");
    await shown.expect(/\n\techo \\u001b\[2J\r\n/);
  },
  { programs: ["script"] },
);
