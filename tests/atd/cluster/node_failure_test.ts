// A cluster in which a daemon dies, stands still or has the wrong time.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { HOUR } from "@std/datetime/constants";
import type { AtClient, Job } from "../../../atd/mod.ts";
import { postgresTest } from "../../_postgres.ts";
import { run } from "../../_process.ts";
import { until } from "../../_support.ts";
import { alive } from "../_support.ts";
import { startCluster } from "./_load.ts";
import { startRelay } from "./_relay.ts";

const RETRY = { retry: 1, retryDelay: 0 };
const SHARED = ["--label", "shared"];

const history = ({ attempts }: Job) =>
  attempts!.map(({ state, node }) => `${state} on ${node}`);

const firstEnd = (client: AtClient, id: number) =>
  until(async () => (await client.get(id)).attempts?.length);

postgresTest(
  "a daemon that is back within its lease loses nothing, under a new name too",
  async (server) => {
    await using cluster = await startCluster(server);
    const { a } = cluster.clients;
    const [early, late] = [await cluster.hold("b"), await cluster.hold("b")];
    await cluster.kill("b");
    await early.open();
    await cluster.start("b");
    assertEquals((await a.wait(early.id)).exitCode, 3);
    await cluster.kill("b");
    await cluster.start("b", "renamed");
    await late.open();
    const { exitCode, node } = await a.wait(late.id);
    assertEquals([exitCode, node], [3, "renamed"]);
    assertEquals(
      await cluster.check().then((log) => log.match(/ERROR.*/)),
      null,
    );
  },
);

postgresTest(
  "past its lease a daemon's jobs are retried, and it stops them when it is back",
  async (server) => {
    await using cluster = await startCluster(server, {
      a: { args: SHARED },
      b: { args: SHARED, lease: 3 },
    });
    const { a } = cluster.clients;
    await a.drain("a");
    const stale = await cluster.hold("b", { ...RETRY, on: "shared" });
    const late = await cluster.hold("b");
    await a.undrain("a");
    await cluster.kill("b");
    const ended = [await a.wait(stale.id), await a.wait(late.id)];
    assertEquals(history(ended[0]), ["interrupted on b", "done on a"]);
    assertEquals([ended[1].state, ended[1].outputSize], [
      "interrupted",
      `${late.id}\n`.length,
    ]);
    await late.open();
    assert(alive(stale.pid));
    await cluster.start("b");
    await until(() => !alive(stale.pid));
    await cluster.check({ lost: ["b"] });
    assertEquals(await a.list({ all: true, ids: [stale.id, late.id] }), ended);
  },
);

postgresTest(
  "a daemon that wakes past its lease stops its stale job, and overwrites nothing",
  async (server) => {
    await using cluster = await startCluster(server, { b: { lease: 3 } });
    const { clients: { a }, daemons: { b } } = cluster;
    const stale = await cluster.hold("b", RETRY);
    const late = await cluster.hold("b", RETRY);
    b.kill("SIGSTOP");
    await late.open();
    await firstEnd(a, late.id);
    b.kill("SIGCONT");
    for (const { id } of [stale, late]) {
      assertEquals(history(await a.wait(id)), [
        "interrupted on b",
        "done on b",
      ]);
    }
    await until(() => !alive(stale.pid));
    await b.expect(RegExp(`Job ${stale.id} is being stopped.*lease`), "stderr");
    await cluster.check({ lost: ["b"] });
  },
);

postgresTest(
  "a daemon that stands still just after a claim does not start that attempt",
  async (server) => {
    await using relay = startRelay(server.port);
    // With these leases it wakes before its statement times out, and reads the claim.
    await using cluster = await startCluster(server, {
      a: { lease: 3 },
      b: { lease: 1, url: server.urlOf({ port: relay.port }) },
    });
    const { clients: { a }, daemons: { b } } = cluster;
    // Only the answer to a claim has the job's variables.
    const answer = relay.catch("reply", "JUST_CLAIMED");
    const id = await cluster.submit("a", "true", {
      ...{ retry: 9, retryDelay: 0, on: "b", env: { JUST_CLAIMED: "" } },
    });
    const { pass } = await answer;
    b.kill("SIGSTOP");
    pass();
    await firstEnd(a, id);
    b.kill("SIGCONT");
    const job = await a.wait(id);
    assertEquals([history(job)[0], job.state], ["interrupted on b", "done"]);
    await cluster.check({ lost: ["a", "b"] });
    assert(!cluster.ran().includes(`+${id}`));
  },
);

postgresTest(
  "a clock that is an hour off starts nothing early or late, and costs no lease",
  async (server) => {
    const preload = await run(["faketime", "now", "printenv", "LD_PRELOAD"]);
    const offBy = (FAKETIME: string) => ({
      env: {
        ...{ FAKETIME, LD_PRELOAD: preload.stdout.trim() },
        FAKETIME_DONT_FAKE_MONOTONIC: "1",
      },
    });
    await using cluster = await startCluster(server, {
      b: offBy("+1h"),
      c: offBy("-1h"),
    });
    const { a } = cluster.clients;
    const dueAt = new Date(Date.now() + 500);
    for (
      const id of [
        await cluster.submit("b", "true", {
          on: "b",
          dueAt,
          expires: HOUR / 2,
        }),
        await cluster.submit("c", "true", { on: "c", dueAt }),
      ]
    ) {
      const { state, startedAt, endedAt } = await a.wait(id);
      assertEquals(state, "done");
      assert(dueAt <= startedAt! && +endedAt! <= Date.now());
    }

    // This end is dated by a file, whose time is the node's.
    const held = await cluster.hold("c", { retry: 1, retryDelay: HOUR / 2 });
    await cluster.kill("c");
    await held.open();
    const [folder] = [...Deno.readDirSync(`${cluster.cwd}/c`)]
      .filter(({ name }) => name.startsWith("cluster-"));
    const marker = `${cluster.cwd}/c/${folder.name}/run/${held.id}.marker`;
    await until(() => Deno.readTextFileSync(marker).endsWith("\n3\n"));
    Deno.utimeSync(marker, new Date(), new Date(Date.now() - HOUR));
    await cluster.start("c");
    await firstEnd(a, held.id);
    assert(+(await a.get(held.id)).dueAt > Date.now() + HOUR / 4);
    await a.move(held.id, new Date());

    const log = await cluster.check();
    assertMatch(log, /clock is 3600 s ahead of the database's/);
    assertMatch(log, /clock is 3600 s behind the database's/);
  },
  { programs: ["faketime"] },
);
