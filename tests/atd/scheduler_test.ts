import { assert, assertEquals, assertRejects } from "@std/assert";
import { DAY, HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { History } from "../../atd/daemon/_history.ts";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import { AtError } from "../../atd/error.ts";
import { EventBus } from "../../atd/schedule/_event_bus.ts";
import { bytes, seeded, text } from "../_support.ts";
import {
  added,
  changes,
  memoryStore,
  newJob,
  simulated,
  START,
} from "./_support.ts";

const after = (delay: number, rest = {}) =>
  newJob("true", { due: START + delay, ...rest });

Deno.test("a job starts at its millisecond", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(after(2500));
  await sim.advance(2499);
  assertEquals(sim.launcher.ids, []);
  await sim.advance(1);
  assertEquals(sim.launcher.ids, [1]);
  assertEquals((await sim.jobs.get(1)).startedAt, new Date(START + 2500));
});

Deno.test("jobs far ahead do not run early, and waiting ticks nothing", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(after(30 * DAY));
  await sim.jobs.submit(after(3650 * DAY));
  await sim.advance();
  const { ticks } = sim.machine;
  await sim.advance(10 * MINUTE);
  assertEquals([sim.launcher.ids, sim.machine.ticks], [[], ticks]);
  sim.clock.setTime(START + 30 * DAY - 2 * SECOND);
  await sim.advance(2 * SECOND - 1);
  assertEquals(sim.launcher.ids, []);
  await sim.advance(1);
  assertEquals(sim.launcher.ids, [1]);
});

Deno.test("a job starts within a second of the machine's waking", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(after(HOUR));
  await sim.advance();
  sim.clock.setTime(START + 8 * HOUR);
  await sim.advance(SECOND);
  assertEquals(sim.launcher.ids, [1]);
});

Deno.test("the clock jumps forward, back and forward", async () => {
  await using sim = await simulated({ maxRunning: 2 });
  for (const hours of [1, 2, 3, 9]) await sim.jobs.submit(after(hours * HOUR));
  const jump = async (hours: number) => {
    sim.clock.setTime(START + hours * HOUR);
    await sim.advance(SECOND);
    return sim.launcher.ids;
  };
  assertEquals(await jump(4), [1, 2]);
  await jump(0);
  sim.launcher.end(1);
  sim.launcher.end(2);
  assertEquals(await jump(0), [1, 2]);
  assertEquals(await jump(4), [1, 2, 3]);
});

Deno.test("batch jobs wait for a low load and for each other; others do not", async () => {
  await using sim = await simulated();
  sim.machine.load = 1.5;
  for (const queue of ["b", "C", "c"]) {
    await sim.jobs.submit(after(0, { queue }));
  }
  await sim.advance(MINUTE);
  assertEquals(sim.launcher.ids, [3]);
  sim.machine.load = 1.49;
  await sim.advance(5 * SECOND);
  assertEquals(sim.launcher.ids, [3, 1]);
  await sim.advance(MINUTE - 1);
  assertEquals(sim.launcher.ids, [3, 1]);
  await sim.advance(1);
  assertEquals(sim.launcher.ids, [3, 1, 2]);
});

Deno.test("the submissions of one tick share one transaction", async () => {
  await using sim = await simulated();
  await sim.advance();
  const commit = sim.store.commit.bind(sim.store);
  const sizes: number[] = [];
  sim.store.commit = (work) => (sizes.push(work.requests.length), commit(work));
  await Promise.all(
    Array.from({ length: 64 }, () => sim.jobs.submit(after(DAY))),
  );
  assertEquals(sizes, [64]);
});

Deno.test("a full queue refuses, and has room again after a removal", async () => {
  await using sim = await simulated({ maxPending: 1 });
  await sim.jobs.submit(after(DAY));
  await assertRejects(() => sim.jobs.submit(after(DAY)), AtError, "limit of 1");
  await sim.jobs.remove(1);
  assertEquals((await sim.jobs.submit(after(DAY))).id, 2);
});

Deno.test("a new daemon runs missed jobs and takes up running ones", async () => {
  const store = memoryStore();
  await store.commit(
    changes({
      add: [after(0), after(-DAY), after(DAY)],
      claim: [{ id: 1, due: START }],
    }),
  );
  await using sim = await simulated({ maxRunning: 1 }, store);
  await sim.advance();
  assertEquals(sim.launcher.ids, [1]);
  sim.launcher.end(1);
  await sim.advance();
  assertEquals(sim.launcher.ids, [1, 2]);
});

Deno.test("under random load and store failures, each job starts once and not early", async () => {
  for (let seed = 0; seed < 3; seed++) {
    const random = seeded(seed);
    await using sim = await simulated({ maxRunning: 40 });
    const commit = sim.store.commit.bind(sim.store);
    let failing = true;
    sim.store.commit = (work) =>
      failing && random.int(12) === 0
        ? Promise.reject(new AtError("store", "disk full"))
        : commit(work);
    const expected = new Set<number>();
    const refused = (error: AtError) => assertEquals(error.code, "store");
    const endSome = (count: number) => {
      assert(sim.launcher.running.size <= 40);
      for (const id of [...sim.launcher.running.keys()].slice(0, count)) {
        sim.launcher.end(id);
      }
    };
    for (let round = 0; round < 40; round++) {
      await Promise.all(
        Array.from(
          { length: random.int(80) },
          () =>
            sim.jobs.submit(after(random.int(60) * SECOND))
              .then(({ id }) => expected.add(id), refused),
        ),
      );
      await sim.jobs.remove(random.pick([...expected]) ?? 1).then(
        ({ id, state }) => state === "removed" && expected.delete(id),
        () => {},
      );
      endSome(random.int(40));
      await sim.advance(random.int(SECOND));
    }
    failing = false;
    await sim.advance(MINUTE);
    for (; sim.launcher.running.size > 0; await sim.advance(SECOND)) {
      endSome(40);
    }
    assert(expected.size > 1000 && sim.troubles.length > 0);
    assertEquals(sim.launcher.ids.toSorted(), [...expected].toSorted());
    assert(
      sim.launcher.launched.every(({ job }) => job.startedAt! >= job.dueAt),
    );
    assertEquals(await sim.store.list({}, 0, 1), []);
  }
});

Deno.test("events follow a job's life, and end with the daemon", async () => {
  await using sim = await simulated();
  const events = Array.fromAsync(
    sim.jobs.events(),
    ({ type, job }) => `${type} ${job.id} ${job.state}`,
  );
  await sim.jobs.submit(after(DAY));
  await sim.jobs.submit(after(0));
  await sim.advance();
  await sim.jobs.kill(2);
  assertEquals((await sim.jobs.wait(2)).state, "killed");
  assertEquals((await sim.jobs.kill(1)).state, "removed");
  await sim.scheduler.stop();
  assertEquals(await events, [
    "submitted 1 pending",
    "submitted 2 pending",
    "started 2 running",
    "ended 2 killed",
    "ended 1 removed",
  ]);
});

Deno.test("a listener that falls behind gets an error instead of a gap", async () => {
  await using store = memoryStore();
  const [job] = await added(store, newJob());
  const bus = new EventBus();
  const events = bus.subscribe();
  for (let i = 0; i < 20_000; i++) bus.publish({ type: "submitted", job });
  await assertRejects(() => Array.fromAsync(events), AtError, "behind");
});

Deno.test("a follower reads from before the start to the end", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(after(SECOND));
  const output = sim.jobs.output(1, { follow: true });
  const first = output.next();
  await sim.advance(SECOND);
  sim.launcher.output.set(1, bytes("one"));
  assertEquals(text((await first).value), "one");
  sim.launcher.output.set(1, bytes("onetwo"));
  sim.launcher.end(1);
  assertEquals(await Array.fromAsync(output, text), ["two"]);
});

Deno.test("stopping answers everyone who waits, and leaves no timer", async () => {
  const sim = await simulated();
  await sim.jobs.submit(after(DAY));
  const refusals = [
    () => sim.jobs.wait(1),
    () => sim.jobs.output(1, { follow: true }).next(),
  ].map((call) => assertRejects(call, AtError, "stopping"));
  await sim.advance();
  refusals.push(
    assertRejects(() => sim.jobs.submit(after(DAY)), AtError, "stopping"),
  );
  await sim.scheduler.stop();
  await Promise.all(refusals);
  assertEquals(sim.clock.pendingTimers, 0);
  assertEquals((await sim.store.get(1))?.state, "pending");
});

Deno.test("old history goes, with its output", async () => {
  await using sim = await simulated();
  await using history = new History({
    ...sim,
    ...limitsOf({ maxHistoryAge: MINUTE }),
    onTrouble: (message) => sim.troubles.push(message),
  });
  history.pruneSoon();
  await sim.jobs.submit(after(0));
  await sim.advance();
  sim.launcher.output.set(1, bytes("kept"));
  sim.launcher.end(1);
  await sim.advance(MINUTE);
  assertEquals((await sim.jobs.get(1)).state, "done");
  await sim.advance(6 * SECOND);
  await assertRejects(() => sim.jobs.get(1), AtError, "Cannot find jobid 1");
  assertEquals([sim.launcher.output.size, sim.troubles], [0, []]);
});

Deno.test("a running job can be killed while the store takes nothing", async () => {
  await using sim = await simulated();
  await sim.jobs.submit(after(0));
  await sim.jobs.submit(after(DAY));
  await sim.advance();
  const commit = sim.store.commit;
  sim.store.commit = () => Promise.reject(new AtError("store", "disk full"));
  await sim.jobs.kill(1);
  assertEquals(sim.launcher.running.size, 0);
  await assertRejects(() => sim.jobs.kill(2), AtError, "disk full");

  sim.store.commit = commit;
  await sim.advance(2 * SECOND);
  assertEquals((await sim.jobs.get(1)).state, "killed");
});
