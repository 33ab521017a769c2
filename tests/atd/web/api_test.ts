// What the page is told, and what it can do.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import type { Job } from "../../../atd/mod.ts";
import { JobFiles } from "../../../atd/launch/_job_files.ts";
import { statePaths } from "../../../atd/state/_paths.ts";
import { search } from "../../../atd/web/_listing.ts";
import { eventLines } from "../../../atd/web/_streams.ts";
import { timeline } from "../../../atd/web/_timeline.ts";
import { postgresTest } from "../../_postgres.ts";
import { realTest, text, until } from "../../_support.ts";
import { added, gate, newJob, simulated, START } from "../_support.ts";
import { reading, webDaemon } from "./_client.ts";

type Web = Awaited<ReturnType<typeof webDaemon>>;

const LATER = { dueAt: new Date("2100-01-01") };
const ids = (jobs: readonly Job[]) => jobs.map(({ id }) => id);
const many = (count: number, rest: object) =>
  Array.from({ length: count }, () => newJob("true", rest));

/** Follows a job through every action. `on` pins it to a node. */
async function tour({ client, json, request, path }: Web, on?: string) {
  await using events = reading((await request("events")).body!);
  assertEquals(await events.until(/\n/), '{"type":"alive"}\n');
  const script = `echo '<b>one</b>'; ${
    gate(`${path}/go`)
  }; echo two; exec sleep 60`;
  const env = { PATH: "/usr/bin:/bin", HIDDEN: "hush" };
  await client.submit(script, { ...LATER, on, env, cwd: path, name: "Tour" });
  const { job, ...detail } = await json("jobs/1");
  assertEquals(detail, {
    script,
    scriptSize: script.length,
    cwd: path,
    timeout: null,
  });
  assertEquals((await json("overview")).next, [job]);
  assertEquals((await json("jobs?text=tOU&state=pending&queue=a")).jobs, [job]);

  const response = await request("jobs/1/output");
  assertEquals(
    response.headers.get("Content-Type"),
    "application/octet-stream",
  );
  await using output = reading(response.body!);
  await json("jobs/1/run-now", "POST");
  assertEquals(await output.until(/\n/), "<b>one</b>\n");
  const end = await request("jobs/1/output?offset=-5");
  assertEquals(end.headers.get("X-Offset"), "6");
  const { counts, running } = await json("overview");
  assertEquals([counts, ids(running)], [{ pending: 0, running: 1, failed: 0 }, [
    1,
  ]]);
  assertEquals((await json("jobs/1/remove", "POST")).code, "conflict");

  Deno.writeTextFileSync(`${path}/go`, "");
  await output.until(/two\n/);
  await json("jobs/1/kill", "POST");
  assertEquals(await end.text(), "</b>\ntwo\n");
  const told = await events.until(/"type":"ended"/);
  assertMatch(told, /"submitted"[^]*"moved"[^]*"started"[^]*"ended".*"killed"/);
  assert(!(told + JSON.stringify(job)).includes("hush"));
  const { runs } = await json(`timeline?from=0&to=${+LATER.dueAt}`);
  assertEquals([runs.length, runs[0].label, runs[0].state], [
    1,
    "Tour",
    "killed",
  ]);

  assertEquals((await json("jobs/1/again", "POST")).job.id, 2);
  await client.kill(2);
  await client.submit("true", LATER);
  assertEquals((await json("jobs/3/remove", "POST")).job.state, "removed");
}

realTest("the page follows a job and acts on it", async () => {
  await using web = await webDaemon();
  await tour(web);
  assertEquals((await web.json("overview")).nodes, null);
});

postgresTest("the page follows a job of another node", async ({ url }) => {
  await using a = await webDaemon({ database: url, node: "a" });
  await using b = await webDaemon({ database: url, node: "b" });
  await tour(a, "b");
  await a.client.submit("true", { on: "b", dueAt: new Date("2100-01-03") });
  await a.client.submit("true", { dueAt: new Date("2100-01-02") });
  await a.client.submit("true", { on: "a", ...LATER });
  const { node, nodes, next } = await b.json("overview");
  assertEquals([node, nodes.length, ids(next)], ["b", 2, [6, 5, 4]]);
});

realTest(
  "a bad request of the page is refused by name, and a long script is cut",
  async () => {
    await using web = await webDaemon();
    await web.client.submit("#".repeat(300_000), LATER);
    const { script, scriptSize } = await web.json("jobs/1");
    assertEquals([script.length, scriptSize], [262_144, 300_000]);
    for (
      const [path, status, message] of [
        ["jobs?state=odd", 400, /expected state to be/],
        ["jobs?queue=ab", 400, /one letter/],
        ["jobs?cursor=1'", 400, /cursor/],
        [`jobs?text=${"x".repeat(201)}`, 400, /200 characters/],
        ["timeline?from=5", 400, /from and to/],
        ["timeline?from=5&to=4", 400, /no later/],
        ["jobs/1/output?offset=x", 400, /whole number/],
        ["jobs/9/output", 404, /jobid 9/],
        ["jobs/1x", 404, /Cannot find/],
      ] as const
    ) {
      const response = await web.request(path);
      assertEquals(response.status, status, path);
      assertMatch((await response.json()).message, message);
    }
  },
);

realTest("output that a stop cuts short does not look whole", async () => {
  await using web = await webDaemon();
  await web.client.submit("true", LATER);
  const response = await web.request("jobs/1/output");
  await Promise.all([assertRejects(() => response.text()), web.daemon.stop()]);
});

realTest("output that cannot be read does not look whole", async () => {
  await using web = await webDaemon();
  await web.client.submit("echo hello");
  assertEquals(await (await web.request("jobs/1/output")).text(), "hello\n");
  const { output } = new JobFiles(statePaths(web.stateDir), 1, 1);
  Deno.removeSync(output);
  Deno.mkdirSync(output);
  const response = await web.request("jobs/1/output");
  await assertRejects(() => response.text());
  assertEquals(web.logged.filter((line) => /EISDIR/.test(line)).length, 1);
});

Deno.test("a search reads a bounded number of jobs, and goes on where it stopped", async () => {
  await using sim = await simulated();
  const due = START + 1;
  await added(
    sim.store,
    ...many(5100, { due }),
    newJob("echo ÉTÉ 77", { due }),
  );
  const group = "pending";
  const first = await search(sim.jobs, { group });
  const second = await search(sim.jobs, { group, after: first.next });
  assertEquals(
    ids([...first.jobs, ...second.jobs]),
    Array.from({ length: 100 }, (_, i) => i + 1),
  );
  for (const [text, early] of [["été", []], ["77", [77]]] as const) {
    const { jobs, next } = await search(sim.jobs, { group, text });
    const rest = await search(sim.jobs, { group, text, after: next });
    assertEquals([ids(jobs), ids(rest.jobs), rest.next], [
      [...early],
      [5101],
      undefined,
    ]);
  }
  assertEquals(await search(sim.jobs, { group: "ended", text: "77" }), {
    jobs: [],
  });
});

Deno.test("the timeline has attempts and further runs, nearest to now first", async () => {
  await using sim = await simulated();
  const repeat = { every: 100, anchor: START + 70, timeZone: "UTC" };
  await sim.jobs.submit(
    newJob("flaky", { plan: { retry: 1, retryDelay: 10 } }),
  );
  await sim.jobs.submit(
    newJob("series", { due: START + 70, plan: { repeat } }),
  );
  await sim.advance(5);
  sim.launcher.end(1, { state: "failed", exitCode: 1 });
  await sim.advance(10);
  const shown = async (from: number, to: number) => {
    const { runs, more } = await timeline(sim.jobs, {
      from: START + from,
      to: START + to,
      now: START + 15,
    });
    const words = runs.map((run) =>
      `${run.label} ${run.projected ? "projected" : run.state} ${
        run.start - START
      }`
    );
    return more ? [words.length, words.at(-1)] : words;
  };
  assertEquals(await shown(0, 200), [
    "flaky running 15",
    "flaky failed 0",
    "series pending 70",
    "series projected 170",
  ]);
  assertEquals(await shown(1, 2), ["flaky failed 0"]);
  assertEquals(await shown(970, 1000), ["series projected 970"]);
  assertEquals(await shown(20, 1e9), [500, "series projected 49970"]);
  await added(
    sim.store,
    ...many(600, { due: START + 80 }),
    newJob("far", { due: START + 999 }),
  );
  assertEquals(await shown(990, 1000), [1, "far pending 999"]);
});

realTest(
  "a reader of events that falls behind gets one word for them",
  async () => {
    await using sim = await simulated();
    const leaving = new AbortController();
    await using lines = eventLines(sim.jobs, leaving.signal);
    await lines.next();
    await Promise.all(
      many(1000, { due: START + 1 }).map((job) => sim.jobs.submit(job)),
    );
    assertEquals(text((await lines.next()).value), '{"type":"many"}\n');
    await sim.jobs.remove(1);
    assertMatch(text((await lines.next()).value), /"type":"ended"/);
    leaving.abort();
    await until(async () => (await lines.next()).done);
  },
);
