// Retries, followers, expiry and repeats, through the real graph and store.
import { assert, assertEquals } from "@std/assert";
import { HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { AtError } from "../../atd/error.ts";
import type { Job } from "../../atd/job.ts";
import { seeded } from "../_support.ts";
import { memoryStore, newJob, simulated, START } from "./_support.ts";

type Sim = Awaited<ReturnType<typeof simulated>>;

const FAILED = { state: "failed", exitCode: 1 } as const;
const job = (plan: object, rest = {}) =>
  newJob("true", { due: START, plan, ...rest });
const every = (every: number) => ({ every, anchor: START, timeZone: "UTC" });
const starts = ({ launcher }: Sim) =>
  launcher.launched.map(({ job }) => [job.id, +job.startedAt! - START]);
const all = ({ store }: Sim) => store.list({ all: true }, 0, 1e6);
const states = async (sim: Sim) => (await all(sim)).map(({ state }) => state);

Deno.test("a job is retried at doubling delays, and its follower waits for the last attempt", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(job({ retry: 3, retryDelay: SECOND }));
  await sim.jobs.submit(job({}, { after: [1] }));
  await sim.advance();
  for (const delay of [SECOND, 2 * SECOND]) {
    sim.launcher.end(1, FAILED);
    await sim.advance(delay);
  }
  sim.launcher.end(1);
  await sim.advance();
  assertEquals(starts(sim), [[1, 0], [1, 1000], [1, 3000], [2, 3000]]);
  assertEquals(
    (await sim.jobs.get(1)).attempts!.map(({ state }) => state),
    ["failed", "failed", "done"],
  );
});

Deno.test("a kill ends the retries, and a whole chain of followers is skipped", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(job({ retry: 3, retryDelay: 0 }));
  for (let id = 1; id <= 40; id++) {
    await sim.jobs.submit(job({}, { after: [id], due: START + HOUR }));
  }
  await sim.jobs.kill(1);
  await sim.advance();
  assertEquals(await states(sim), ["killed", ...Array(40).fill("skipped")]);
  assertEquals((await sim.jobs.get(41)).reason, "job 40 ended as skipped");
});

Deno.test("runs never overlap, missed ones become one, and a removal ends the series", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(job({ name: "poll", repeat: every(10 * SECOND) }));
  await sim.advance(35 * SECOND);
  sim.launcher.end(1, FAILED);
  await sim.advance(SECOND);
  sim.launcher.end(2);
  await sim.advance(4 * SECOND);
  await sim.jobs.remove("poll");
  sim.launcher.end(3);
  await sim.advance(MINUTE);
  assertEquals(starts(sim), [[1, 0], [2, 35_000], [3, 40_000]]);
  assertEquals(await states(sim), ["failed", "done", "done", "removed"]);
});

Deno.test("after a long sleep an expiring series skips once, and goes on", async () => {
  await using sim = await simulated();
  const repeat = { cron: "0 * * * *", timeZone: "UTC" };
  await sim.jobs.submit(
    job({ repeat, expires: MINUTE }, { due: START + HOUR }),
  );
  await sim.advance();
  sim.clock.setTime(START + 50.5 * HOUR);
  await sim.advance(SECOND);
  assertEquals(
    (await all(sim)).map((
      { state, dueAt },
    ) => [state, (+dueAt - START) / HOUR]),
    [["skipped", 1], ["pending", 51]],
  );
});

Deno.test("a moved job starts at its new time, and a series keeps its own", async () => {
  await using sim = await simulated();
  const repeat = { ...every(HOUR), anchor: START + HOUR };
  await sim.jobs.submit(job({ repeat }, { due: START + HOUR }));
  await sim.jobs.submit(job({}, { due: START + SECOND }));
  await sim.jobs.ask({ type: "move", ref: 1, due: START + 5 });
  await sim.jobs.ask({ type: "move", ref: 2, due: START + 2 * SECOND });
  await sim.advance(5);
  await sim.advance(2 * SECOND - 5);
  assertEquals(starts(sim), [[1, 5], [2, 2000]]);
  assertEquals(+(await sim.jobs.get(3)).dueAt, START + HOUR);
});

Deno.test("under random plans, requests and store failures, every rule holds", async () => {
  for (let seed = 0; seed < 6; seed++) {
    const random = seeded(seed);
    const called: number[] = [];
    await using sim = await simulated(
      { maxRunning: 6, queueLimits: { c: 1 } },
      memoryStore({ hooked: true }),
      (id) => Promise.resolve(called.push(id) > 0),
    );
    const { jobs, launcher, store } = sim;
    const commit = store.commit.bind(store);
    let failing = true;
    store.commit = (work) =>
      failing && random.int(60) === 0
        ? Promise.reject(new AtError("store", "disk full"))
        : commit(work);
    const launch = launcher.launch.bind(launcher);
    const live = new Map<number, Job>();
    launcher.launch = (full, onExit) => {
      const others = [...launcher.running.keys()].map((id) => live.get(id)!);
      const { id, queue, every, name } = full.job;
      assert(others.length < 6 && !launcher.running.has(id));
      assert(queue !== "c" || others.every((other) => other.queue !== "c"));
      assert(!every || !others.some((one) => one.every && one.name === name));
      live.set(id, full.job);
      launch(full, onExit);
    };
    const maybe = <T>(value: T) => random.int(4) === 0 ? value : undefined;
    const refused = (error: unknown) => assert(error instanceof AtError);

    for (let round = 1; round <= 150; round++) {
      const [ref, due] = [1 + random.int(round), sim.clock.now()];
      await jobs.submit(job({
        name: `job ${round}`,
        ...maybe({ retry: 2, retryDelay: 300 }),
        expires: maybe(1 + random.int(3 * SECOND)),
        repeat: maybe(maybe(every(2 * SECOND))),
      }, {
        due: due + random.int(SECOND),
        queue: random.pick(["a", "a", "c"]),
        after: maybe([ref]),
      })).catch(refused);
      const type = maybe(random.pick(["move", "remove", "again"] as const));
      if (type) await jobs.ask({ type, ref, due }).catch(refused);
      for (const id of [...launcher.running.keys()]) {
        if (random.int(2)) launcher.end(id, maybe(FAILED));
      }
      await sim.advance(random.int(400));
    }
    failing = false;
    for (let left; (left = await store.list({}, 0, 1e6)).length > 0;) {
      for (const { id, every } of left) {
        if (every) await jobs.remove(id).catch(refused);
      }
      for (const id of [...launcher.running.keys()]) launcher.end(id);
      await sim.advance(SECOND);
    }
    await sim.advance(SECOND);

    const ended = await all(sim);
    assertEquals(called.toSorted((a, b) => a - b), ended.map(({ id }) => id));
    assert(new Set(await states(sim)).size >= 4);
    for (const job of ended) {
      const runs = launcher.launched.filter((one) => one.job.id === job.id);
      assertEquals(
        runs.length,
        job.attempts?.length ?? (job.startedAt ? 1 : 0),
      );
      assert(runs.length <= 1 + (job.retry ?? 0));
      const leaders = (job.after ?? []).map((id) => ended[id - 1]);
      if (job.state === "skipped" && !job.expires) {
        assert(leaders.some(({ state }) => state !== "done"));
      }
      if (runs.length === 0) continue;
      const { startedAt, dueAt } = runs[0].job;
      assert(startedAt! >= dueAt);
      assert(+startedAt! <= +dueAt + (job.expires ?? Infinity));
      for (const { state, endedAt } of leaders) {
        assert(state === "done" && endedAt! <= startedAt!);
      }
    }
  }
});
