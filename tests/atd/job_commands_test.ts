// What at, atq, atrm and batch do beyond at(1), as processes.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { realTest, until } from "../_support.ts";
import { daemonTest, workplace } from "./_commands.ts";
import { gate } from "./_support.ts";

const DATE = "Fri Jan  2 03:04:05 2099";
const STAMP = "209901020304.05";
const later = { dueAt: new Date("2099-01-02T03:04:05Z") };
const HOUR = 3_600_000;
const quiet = { code: 0, stdout: "", stderr: "" };

type Client = ReturnType<typeof workplace>["client"];

const started = (client: Client, id: number) =>
  until(async () => (await client.get(id)).startedAt);
const states = async (client: Client) =>
  (await client.list({ all: true })).map(({ state }) => state);

daemonTest("the words after -- are the command", async ({ run, client }) => {
  const words = ["a b", "$HOME", "'", "", "--all", "--", "*"];
  const { code, stdout, stderr } = await run(
    ["at", "--attach", "--", "printf", "%s|", ...words],
    { input: "echo unread" },
  );
  assertEquals([code, stdout], [0, `${words.join("|")}|`]);
  assertMatch(stderr, /^job 1 at [^\n]*\n$/);

  const readings = [
    ["at -- noon", "script"],
    ["at noon --", "script"],
    ["at -b -- noon", "script"],
    ["at noon -- tomorrow", "script"],
    ["at tomorrow -- -1 hour", "script"],
    ["at --name n -- noon", "script"],
    ["at noon -- cat", "exec cat"],
    ["at -b -- true", "exec true"],
    [`at -t ${STAMP} -- noon`, "exec noon"],
    ["at --after 1 -- noon", "exec noon"],
    ["at --after 1", "script"],
  ];
  await Promise.all(readings.map(async ([line, command]) => {
    const json = line.replace("at", "at --json");
    const { stdout } = await run(json, { input: "script" });
    assertEquals(JSON.parse(stdout).command, command, line);
  }));
  assertEquals((await run("batch --name b -- true")).code, 0);
  const { queue, command } = await client.get("b");
  assertEquals([queue, command], ["b", "exec true"]);
  assertMatch(
    (await run(["at", "noon", "--", "make && ls"])).stderr,
    /^warning: there is no program "make && ls".* sh -c /,
  );
  await run("at --kill --all");
});

realTest(
  "a mistake is refused before a daemon or a script is needed",
  async () => {
    await using place = workplace();
    const mistakes: [string | string[], RegExp][] = [
      ["at -- true", /"true".*\nGarbled time\n$/],
      ["at --retry 1 -- true", /expected a time before --/],
      [
        ["at", "--cron", "0 99 * * *"],
        /^at: .*hour from 0 to 23, received "99"/,
      ],
      ["batch --cron @reboot", /^batch: .*@reboot/],
      ["at --every 0", /--every takes a duration above 0/],
      ["at --every 1h --cron @daily", /both --every and --cron/],
      ["at --unique now", /--unique needs --name/],
      ["at --retry-delay 1 now", /--retry-delay needs --retry/],
      ["at --name 12 now", /no number.*"12"/],
      ["at --after=", /--after takes the id or the name/],
      ["at -f job now -- true", /-f is for a script/],
      ["at now -- echo \ufffd", /expected words in UTF-8/],
      ["at -l --name n", /--name is not for -l/],
      ["at --again 1 -q c", /-q is not for --again/],
      ["at --again 1 noon", /--again takes one job/],
      ["at --move 1", /expected a time/],
      ["at --move 1 noon Jan 1 2001", /in the past/],
      ["at -r -q c", /expected the id of a job/],
      ["atrm -q c", /-q needs --all/],
      ["atrm --all 1", /--all takes no ids/],
      ["atq --long --json", /both --long and --json/],
    ];
    await Promise.all(mistakes.map(async ([line, message]) => {
      // Its input stays open, so a command that read it would never end.
      await using command = place.start(line);
      const { code, stderr } = await command.result();
      assertMatch(stderr, message);
      assertEquals(code, 1, String(line));
    }));
  },
);

realTest("--dry-run shows five runs in the local zone", async () => {
  await using place = workplace();
  const runs = async (...args: string[]) =>
    (await place.run(["at", "--dry-run", ...args, "-t", "209903060230"], {
      env: { TZ: "EST5EDT,M3.2.0,M11.1.0" },
    })).stdout.match(/(?<=\(2099-03-).{8}/g);
  assertEquals(
    await runs("--cron", "30 2 * * *"),
    ["06T07:30", "07T07:30", "08T07:00", "09T06:30", "10T06:30"],
  );
  assertEquals(
    await runs("--every", "90m"),
    ["06T07:30", "06T09:00", "06T10:30", "06T12:00", "06T13:30"],
  );
});

daemonTest("the options reach the daemon", async ({ run, client }) => {
  await client.submit("true", { ...later, name: "first" });
  await client.submit("true", later);
  const line =
    `at --name n --unique --retry 2 --retry-delay 1m --after first --after 2 --expires 1h --cron @daily -t ${STAMP} -- true`;
  const env = { TZ: "Asia/Tokyo" };
  const queued = "job 3 at Sat Jan  3 00:00:00 2099\n";
  assertEquals(await run(line, { env }), { ...quiet, stderr: queued });
  const { retry, retryDelay, after, expires, timeZone } = await client.get("n");
  assertEquals(
    [retry, retryDelay, after, expires, timeZone],
    [2, 60_000, [1, 2], HOUR, "Asia/Tokyo"],
  );
  assertEquals(await run(line, { env }), {
    ...quiet,
    stderr: `warning: "n" is pending, so nothing is queued\n${queued}`,
  });
  for (const stamp of [STAMP, "209912310000"]) {
    const { stderr } = await run(`at --key k -t ${stamp} -- true`);
    assertEquals(stderr, `job 4 at ${DATE}\n`);
  }

  for (const flag of ["--every", "--expires"]) {
    const before = Date.now();
    const { stdout } = await run(`at --json ${flag} 1h now -- true`);
    const { id, dueAt } = JSON.parse(stdout);
    assert(Date.parse(dueAt) >= before, flag);
    await client.wait(id);
  }
});

daemonTest(
  "--attach outlasts retries, and ends as the job does",
  async (place) => {
    const { code, stdout } = await place.run(
      "at --attach --retry 2 --retry-delay 0",
      { input: "echo try; exit 3" },
    );
    assertEquals([code, stdout], [3, "try\ntry\ntry\n"]);
    const follower = await place.run("at --attach --after 1 -- true");
    assertEquals(follower.code, 1);
    assertMatch(
      follower.stderr,
      /job 2 ended as skipped: job 1 ended as failed/,
    );

    await using attached = place.start("at --attach -- sleep 60");
    await attached.expect(/^job 3 at/, "stderr");
    await started(place.client, 3);
    attached.kill("SIGINT");
    const left = await attached.result();
    assertEquals(left.code, 130);
    assertMatch(left.stderr, /job 3 goes on\n.*\nTo stop it: .* --kill 3\n$/);
    assertEquals((await place.client.kill(3)).state, "killed");
  },
);

daemonTest(
  "a job is moved, run again and removed by its name",
  async ({ run, client }) => {
    await client.submit("echo hi; exit 5", { ...later, name: "n" });
    assertMatch((await run("atq n")).stdout, /^1\tFri Jan {2}2 /);
    assertMatch((await run("at -c n")).stdout, /\necho hi; exit 5\n$/);
    assertEquals(await run("at --move n noon Jan 3 2099"), {
      ...quiet,
      stderr: "job 1 at Sat Jan  3 12:00:00 2099\n",
    });
    assertMatch(
      (await run("at --again n")).stderr,
      /job 1 again: it is pending/,
    );
    assertEquals(await run("atrm n"), quiet);
    assertMatch((await run("atrm n")).stderr, /job named "n" has ended/);
    const { code, stdout } = await run("at --again n --attach --json");
    const [json, output] = stdout.split("\n");
    assertEquals([code, JSON.parse(json).id, output], [5, 2, "hi"]);
  },
);

daemonTest(
  "the name of a series reaches the run that is under way",
  async (place) => {
    const { run, client } = place;
    await client.submit("echo up; exec sleep 60", { name: "n", every: HOUR });
    await until(async () => (await Array.fromAsync(client.output(1))).length);
    assertEquals(await run("at --log n"), {
      code: 0,
      stdout: "up\n",
      stderr: 'at: the latest run of "n" is job 1, and the next is job 2\n',
    });
    assertEquals((await run("atq n")).stdout.match(/^\d+/gm), ["1", "2"]);
    assertEquals(await run("at --kill n"), quiet);
    assertEquals(await states(client), ["killed", "removed"]);

    // Runs that expire come between the one that runs and the newest.
    await client.submit("exec sleep 60", {
      name: "m",
      every: 50,
      expires: 200,
    });
    await until(async () => (await client.get("m")).previous! > 3);
    assertMatch(
      (await run("atrm m")).stderr,
      /run before goes on.* --kill 3\n$/,
    );
    assertMatch((await run("at --kill 3")).stderr, /one run of a series/);
    assertEquals(await client.list(), []);
  },
);

daemonTest(
  "--wait --all outlasts followers and retries, but no series",
  async (place) => {
    const { client, path } = place;
    await client.submit(gate(`${path}/go`), { queue: "c" });
    const retried = { queue: "c", after: [1], retry: 1, retryDelay: 0 };
    await client.submit("exit 4", retried);
    await client.submit("true", { ...later, queue: "d" });
    await client.submit("true", { queue: "c", every: 20 });
    await using waiting = place.onTerminal("at --wait --all -q c");
    await waiting.expect(/job 1 is running/);
    const late = await client.submit("exit 5", { queue: "c", after: [1] });
    Deno.writeTextFileSync(`${path}/go`, "");
    const { code, stdout } = await waiting.result();
    assertEquals(stdout.match(/job \d+ failed.*/g), [
      "job 2 failed with status 4",
      `job ${late.id} failed with status 5`,
    ]);
    assertEquals(code, 4);
    await place.run("at --kill --all");
  },
  { programs: ["script"] },
);

daemonTest(
  "--wait --all knows the ends of jobs that leave the history meanwhile",
  async (place) => {
    const { client, path } = place;
    await client.submit(gate(`${path}/go`));
    await client.submit("true", later);
    await using waiting = place.onTerminal("at --wait --all");
    await waiting.expect(/job 1 is running/);
    await client.move(2, new Date());
    await client.submit("exit 5");
    await until(async () => (await states(client)).length === 1);
    Deno.writeTextFileSync(`${path}/go`, "");
    const { code, stdout } = await waiting.result();
    assertEquals(stdout.trim().split("\r\n").slice(1), [
      "at: job 3 failed with status 5",
    ]);
    assertEquals(code, 5);
  },
  { programs: ["script"], maxHistory: 0 },
);

daemonTest(
  "--all removes or kills every job, and ends every series",
  async (place) => {
    const { run, client } = place;
    await client.submit("exec sleep 60", { queue: "d", retry: 1 });
    await client.submit("true", { queue: "d", after: [1] });
    await Promise.all(Array.from(
      { length: 200 },
      () => client.submit("true", { ...later, queue: "c" }),
    ));
    await client.submit("true", { queue: "c", every: 20 });
    await started(client, 1);
    assertEquals((await run("atrm --all -q c")).code, 0);
    assertEquals((await client.list()).map(({ id }) => id), [1, 2]);
    assertEquals(await run("at --kill --all"), quiet);
    assertEquals((await states(client)).slice(0, 2), ["killed", "removed"]);
    assertEquals(await run("at --wait --all"), quiet);
  },
);

daemonTest(
  "on a terminal, --wait says what the job waits for",
  async (place) => {
    const { client } = place;
    await client.submit("true", later);
    await client.submit("true", { after: [1] });
    await client.submit("true", { queue: "c" });
    await client.submit("exit 3", { retry: 1, retryDelay: HOUR });
    await Promise.all(([
      ["--wait 1", /job 1 waits until Fri Jan {2}2 03:04:05 2099 \(in \d+ d\)/],
      ["--wait 2", /job 2 waits for job 1\r/],
      ["--wait 3", /job 3 waits for a free place/],
      [
        "--wait 4",
        /status 3, and attempt 2 of 2 waits until .*\(in (1 h|59 min)/,
      ],
      ["--attach -q c -- true", /job 5 waits for a free place/],
    ] as const).map(async ([args, words]) => {
      await using at = place.onTerminal(`at ${args}`);
      await at.expect(words);
      await at.write("\x03");
      await at.result();
    }));
  },
  { programs: ["script"], queueLimits: { c: 0 } },
);

daemonTest(
  "atq --long says what each job is, in order of time",
  async (place) => {
    const { run, client } = place;
    assertEquals((await run("atq --long")).stdout, "No jobs.\n");
    const dueAt = new Date(Date.now() + 30.2 * HOUR);
    await client.submit(["echo", "日本".repeat(30)], {
      dueAt,
      every: 1.5 * HOUR,
    });
    await client.submit("echo \x1b[2J", {
      after: [1],
      name: "\u202e",
      retry: 2,
    });
    await client.wait((await client.submit("exit 3")).id);
    await client.wait((await client.submit("true", { after: [3] })).id);
    const { stdout } = await run("at -l --long --all");
    assertEquals(
      stdout.replace(/(now|\d+ s ago) +(\d+ m?s|-)/g, "PAST")
        .split("\n").map((line) => line.split(/ {2,}/).join("|")),
      [
        "ID|NAME|QUEUE|STATE|START|TOOK|COMMAND",
        "3|-|a|failed 3|PAST|exit 3",
        "4|-|a|skipped|PAST|true",
        "|job 3 ended as failed",
        "2|\\u202e|a|pending|due|-|echo \\u001b[2J",
        "|waits for job 1; attempt 1 of 3",
        `1|-|a|pending|in 1 d 6 h|-|echo '${"日本".repeat(30)}'`,
        "|every 1 h 30 min",
        "",
      ],
    );
    await using narrow = place.onTerminal("atq --long 1", { columns: 56 });
    assertEquals(
      (await narrow.result()).stdout.split("\r\n")[1],
      "1   -     a      pending  in 1 d 6 h  -     echo '日本…",
    );
  },
  { programs: ["script"] },
);

daemonTest(
  "of many jobs, atq --long shows the next",
  async ({ run, client }) => {
    await Promise.all(
      Array.from({ length: 2010 }, (_, i) =>
        client.submit(`: ${i}`, {
          env: {},
          dueAt: new Date(later.dueAt.getTime() - i),
        })),
    );
    const lines = (await run("atq --long")).stdout.trimEnd().split("\n");
    assertEquals(lines.pop(), "… and 1010 more, which plain atq lists");
    assertEquals(
      lines.slice(1).map((line) => Number(line.split(": ")[1])),
      Array.from({ length: 1000 }, (_, i) => 2009 - i),
    );
  },
);
