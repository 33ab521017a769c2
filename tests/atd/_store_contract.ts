// What every store must do.
import { assertEquals, assertMatch } from "@std/assert";
import {
  type Browsing,
  type Committed,
  type Request,
  type Store,
  type StoreOptions,
  WINDOW,
} from "../../atd/store/_job_store.ts";
import { placeOf, startOf } from "../../atd/web/_listing.ts";
import { bytes, seeded } from "../_support.ts";
import { added, changes, exit, newJob, START } from "./_support.ts";

type Open = (options?: Partial<StoreOptions>) => Promise<Store>;

const ids = (items: readonly { id: number }[]) => items.map(({ id }) => id);
const many = (count: number, rest = {}) =>
  Array.from({ length: count }, () => newJob("true", rest));
const planned = (plan: object, rest = {}) => newJob("true", { plan, ...rest });
const told = ({ events }: Committed) =>
  events.map(({ type, job }) => `${type} ${job.id} ${job.state}`);
const look = async (store: Store) =>
  (await store.commit(changes({ look: true }))).view!;
const failure = { state: "failed", exitCode: 3 } as const;

/** Each outcome in short: an id, or a refusal and what it is about. */
async function ask(store: Store, ...requests: Request[]) {
  const { outcomes } = await store.commit(changes({ requests }));
  return outcomes.map((outcome) => {
    if (!outcome.refusal) return outcome.job.id;
    const { refusal, ...rest } = outcome;
    return `${refusal} ${
      "job" in rest ? rest.job.state : Object.values(rest)[0]
    }`;
  });
}

/** The ids of a whole group, read a few at a time. */
async function browsed(store: Store, group: Browsing["group"], queue?: string) {
  const all = [];
  for (let after = startOf(group);;) {
    const found = await store.browse({ group, queue, after, limit: 3 });
    all.push(...found.map(({ job }) => job.id));
    if (found.length < 3) return all;
    after = placeOf(found[2].job, group);
  }
}

export function storeContract(
  test: (name: string, fn: (open: Open) => Promise<void>) => void,
) {
  test("a job comes back from the store as it went in", async (open) => {
    await using store = await open();
    const given = newJob(Uint8Array.of(0x23, 0xe9, 0x0a, 0xff, 0), {
      env: { A: 'it\'s\n"so"', B: "" },
      timeout: 5,
      mailTo: "root",
      due: -1000,
    });
    const long = `echo ${"é".repeat(5000)}`;
    const jobs = await added(store, given, newJob(""), newJob(long));
    const { due: _, queue: __, user: ___, origin, ...definition } = given;
    assertEquals(await store.getFull(1), {
      job: jobs[0],
      definition,
      origin,
      boot: null,
    });
    assertEquals([await store.get(2), await store.get(3)], jobs.slice(1));
    assertEquals((await store.getFull(2))!.definition.script, bytes(""));
    assertEquals((await store.getFull(3))!.definition.script, bytes(long));
  });

  test("a job is claimed once, and not after a removal or a move", async (open) => {
    await using store = await open();
    await added(store, ...many(3));
    const { claimed, outcomes } = await store.commit(changes({
      remove: [2, 2, 9],
      requests: [{ type: "move", ref: 3, due: 5 }],
      claim: [1, 1, 2, 3, 9],
    }));
    assertEquals(claimed.map(({ job }) => job.id), [1]);
    assertMatch(claimed[0].boot!, /^boot/);
    assertEquals(
      outcomes.map(({ refusal }) => refusal),
      [undefined, "state", "unknown", undefined],
    );
    assertEquals(await store.claimed(), [1]);
    assertEquals(
      await ask(store, { type: "move", ref: 1, due: 5 }, {
        type: "again",
        ref: 3,
      }),
      ["state running", "state pending"],
    );
    const end = [exit(1), exit(1, failure), exit(2)];
    assertEquals(told(await store.commit(changes({ end }))), ["ended 1 done"]);
  });

  test("pending jobs are browsed by time and id, whatever holds them", async (open) => {
    await using store = await open();
    const random = seeded(1);
    const jobs = await added(
      store,
      ...many(2),
      ...Array.from({ length: 60 }, () => {
        const after = random.pick([[], [], [1], [1, 2]]);
        return planned({ after }, {
          after,
          due: random.int(6) - 2,
          queue: random.pick(["a", "c", "Z"]),
        });
      }),
    );
    jobs.sort((a, b) => +a.dueAt - +b.dueAt || a.id - b.id);
    assertEquals(await browsed(store, "pending"), ids(jobs));
    assertEquals(
      await browsed(store, "pending", "c"),
      ids(jobs.filter(({ queue }) => queue === "c")),
    );

    const repeat = { every: 5, anchor: -9, timeZone: "UTC" };
    const [job] = await added(store, planned({ repeat }, { due: -9 }));
    assertEquals(
      await store.browse({
        group: "pending",
        after: startOf("pending"),
        limit: 1,
      }),
      [{ job, repeat }],
    );
  });

  test("the other groups are browsed latest first, and counted", async (open) => {
    await using store = await open();
    assertEquals(await store.counts(), { pending: 0, running: 0, failed: 0 });
    await added(store, ...many(11), planned({ expires: 1 }));
    await store.commit(changes({ claim: [1, 2, 3, 4, 5, 7, 8, 9] }));
    await store.commit(changes({
      now: START + 1,
      remove: [10],
      claim: [6],
      skip: [{ id: 12, due: 0 }],
      end: [
        exit(1, { ...failure, endedAt: START + 2 }),
        exit(2),
        exit(3, { state: "timed-out" }),
        exit(4, { state: "killed" }),
        exit(5, { state: "interrupted" }),
      ],
    }));
    assertEquals(await browsed(store, "running"), [6, 9, 8, 7]);
    assertEquals(await browsed(store, "failed"), [1, 12, 5, 3]);
    assertEquals(await browsed(store, "ended"), [1, 12, 10, 5, 4, 3, 2]);
    assertEquals(await browsed(store, "all"), [
      12,
      11,
      10,
      9,
      8,
      7,
      6,
      5,
      4,
      3,
      2,
      1,
    ]);
    assertEquals(await store.counts(), { pending: 1, running: 4, failed: 4 });
  });

  test("a removal for pending jobs only leaves a running one listed", async (open) => {
    await using store = await open();
    await added(store, ...many(2));
    await store.commit(changes({ claim: [1] }));
    const removal = { type: "remove", onlyPending: true } as const;
    assertEquals(
      await ask(store, { ...removal, ref: 1 }, { ...removal, ref: 2 }),
      ["state running", 2],
    );
    assertEquals(ids(await store.list({}, 0, 9)), [1]);
  });

  test("a view has the first jobs of each queue, in order of time and id", async (open) => {
    await using store = await open();
    const mixed = [[9, "a"], [5, "c"], [5, "a"], [5, "a"], [0, "Z"], [0, "Z"]];
    await added(
      store,
      ...mixed.map(([due, queue]) => newJob("true", { due, queue })),
      ...many(WINDOW + 1, { queue: "z" }),
    );
    const { view } = await store.commit(changes({ claim: [5], look: true }));
    const { z, ...rest } = view!.ready;
    assertEquals(
      Object.entries(rest).map(([queue, jobs]) => [queue, ...ids(jobs)]).sort(),
      [["Z", 6], ["a", 3, 4, 1], ["c", 2]],
    );
    assertEquals([z.length, view!.running], [WINDOW, { Z: 1 }]);
  });

  test("a listing filters and pages", async (open) => {
    await using store = await open();
    await added(store, ...many(4), ...many(1, { queue: "c" }));
    await store.commit(changes({ claim: [1, 2] }));
    await store.commit(changes({ remove: [2, 3] }));
    assertEquals(ids(await store.list({}, 0, 9)), [1, 4, 5]);
    assertEquals(ids(await store.list({ all: true }, 1, 2)), [2, 3]);
    assertEquals(ids(await store.list({ queue: "c" }, 0, 9)), [5]);
    assertEquals(ids(await store.list({ ids: [5, 3, 1, 77] }, 0, 9)), [1, 5]);
  });

  test("a key makes one job, with a full queue and after the history too", async (open) => {
    await using store = await open({ maxPending: 1 });
    const add = (key: string) => ({ type: "add" as const, job: newJob(), key });
    assertEquals(await ask(store, add("k"), add("k"), add("other")), [
      1,
      1,
      "full 1",
    ]);
    await store.commit(changes({ remove: [1] }));
    const again = { type: "again", ref: 1, key: "a" } as const;
    assertEquals(await ask(store, again, again, add("k")), [2, 2, 1]);
    await store.commit(changes({ remove: [2] }));
    await store.forget([1]);
    await store.forgetKeys(START);
    assertEquals(await ask(store, add("k")), ["forgotten 1"]);
    await store.forgetKeys(START + 1);
    assertEquals(await ask(store, add("k")), [3]);
  });

  test("a name stands for the newest job, and a unique one for any live one", async (open) => {
    await using store = await open();
    const name = `it's "50%"`;
    const unique = planned({ name }, { unique: true });
    assertEquals(
      ids(await added(store, unique, unique, planned({ name }))),
      [1, 1, 2],
    );
    assertEquals(await ask(store, { type: "remove", ref: name }), [2]);
    await store.commit(changes({ claim: [1] }));
    assertEquals(ids(await added(store, unique)), [1]);
    await store.commit(changes({ end: [exit(1)] }));
    assertEquals(await ask(store, { type: "again", ref: 1 }), [3]);
    assertEquals(ids(await added(store, unique)), [3]);
    assertEquals([(await store.get(name))!.id, await store.get("x")], [
      3,
      undefined,
    ]);
  });

  test("each attempt is recorded once, and a removal ends the retries", async (open) => {
    await using store = await open();
    await added(
      store,
      planned({ retry: 5, retryDelay: 1, expires: 2 * START }),
    );
    await store.commit(changes({ claim: [1] }));
    const first = exit(1, { ...failure, outputSize: 4, retryAt: 7 });
    const retried = await store.commit(changes({ end: [first], look: true }));
    assertEquals(told(retried), ["retrying 1 pending"]);
    const { startedAt, exitCode, outputSize, dueAt } = retried.events[0].job;
    assertEquals([startedAt, exitCode, outputSize, +dueAt], [
      null,
      null,
      null,
      7,
    ]);
    assertEquals(retried.view!.expiring, []);

    await store.commit(changes({ claim: [{ id: 1, due: 7 }] }));
    assertEquals(told(await store.commit(changes({ end: [first] }))), []);
    const second = { ...first, attempt: 2, outputSize: 5 };
    await store.commit(changes({ remove: [1], end: [second] }));
    const job = (await store.get(1))!;
    const at = new Date(START);
    assertEquals([job.state, job.outputSize], ["failed", 9]);
    assertEquals(
      job.attempts!.map(({ node: _, ...attempt }) => attempt),
      [4, 5].map((outputSize) => ({
        ...{ ...failure, outputSize },
        ...{ startedAt: at, endedAt: at },
      })),
    );
  });

  test("a follower is ready when all its leaders are done, and doomed by any other end", async (open) => {
    await using store = await open();
    const after = (...refs: unknown[]) => newJob("true", { after: refs });
    const jobs = await added(
      store,
      ...[newJob(), planned({ name: "b" }), newJob()],
      ...[after(1, "b", 1), after(1, 3)],
    );
    assertEquals([jobs[3].after, jobs[3].waitingFor], [[1, 2], [1, 2]]);
    assertEquals(
      await ask(store, { type: "add", job: after(1, 99) }),
      ["unknown 99"],
    );
    const early = await store.commit(changes({ claim: [1, 2, 4] }));
    assertEquals(early.claimed.length, 2);
    await store.commit(changes({ remove: [3], end: [exit(1)] }));
    assertEquals((await store.get(4))!.waitingFor, [2]);
    await store.commit(changes({ end: [exit(2)] }));
    await added(store, after(1), after(3));

    const { ready, expiring } = await look(store);
    assertEquals(ids(ready.a.filter(({ doomed }) => !doomed)), [4, 6]);
    assertEquals(ids(expiring).sort(), [5, 7]);
    const verdicts = [4, 5].map((id) => ({ id, due: 0 }));
    assertEquals(
      told(await store.commit(changes({ skip: verdicts, claim: [7] }))),
      ["ended 5 skipped"],
    );
    assertEquals((await store.get(5))!.reason, "job 3 ended as removed");
  });

  test("a job is skipped only past its deadline, and claimed only up to it", async (open) => {
    await using store = await open();
    await added(store, planned({ expires: 10 }), planned({ expires: 9 }));
    assertEquals((await look(store)).expiring.map((e) => e.deadline), [9, 10]);
    const both = [1, 2].map((id) => ({ id, due: 0 }));
    assertEquals(
      told(await store.commit(changes({ now: 10, claim: [2] }))),
      [],
    );
    assertEquals(
      told(await store.commit(changes({ now: 10, skip: both, claim: both }))),
      ["ended 2 skipped", "started 1 running"],
    );
  });

  test("the next run is made with the claim, and waits for the run before", async (open) => {
    await using store = await open();
    const repeat = { every: 10, anchor: 0, timeZone: "UTC" };
    const script = bytes(`: ${"long ".repeat(999)}`);
    await added(store, planned({ name: "n", repeat, expires: 5 }, { script }));
    assertEquals((await look(store)).ready.a[0].repeat, repeat);
    const claim = [{ id: 1, due: 0, next: 10 }];
    assertEquals(told(await store.commit(changes({ now: 0, claim }))), [
      "started 1 running",
      "submitted 2 pending",
    ]);
    const skip = [{ id: 2, due: 10, next: 20 }];
    await store.commit(changes({ now: 16, skip }));
    const { id, previous, waitingFor, every } = (await store.get("n"))!;
    assertEquals([id, previous, waitingFor, every], [3, 2, [1], 10]);
    assertEquals((await look(store)).ready, {});

    await store.commit(changes({ end: [exit(1, failure)] }));
    assertEquals((await look(store)).ready.a.map((e) => e.deadline), [25]);
    await ask(store, { type: "again", ref: 2 });
    await store.forget([1, 2]);
    const once = (await store.getFull(4))!;
    assertEquals(
      [
        once.job.name,
        once.job.every,
        once.job.previous,
        once.definition.script,
      ],
      [undefined, undefined, undefined, script],
    );
  });

  test("a series whose leader fails as its first run expires has no next run", async (open) => {
    await using store = await open();
    const repeat = { every: 10, anchor: 0, timeZone: "UTC" };
    await added(
      store,
      newJob(),
      planned({ repeat, expires: 5 }, { after: [1] }),
    );
    await store.commit(changes({ now: 0, claim: [1] }));
    const both = await store.commit(changes({
      ...{ now: 6, end: [exit(1, failure)], look: true },
      skip: [{ id: 2, due: 0, next: 10 }],
    }));
    assertEquals(told(both), ["ended 1 failed"]);
    assertEquals(both.view!.expiring.map((e) => [e.id, e.doomed]), [[2, true]]);
  });

  test("history expires by age, number and size, oldest first", async (open) => {
    await using store = await open();
    await store.commit(changes({ add: many(5), claim: [1, 2, 3, 4] }));
    await store.commit(changes({
      end: [3, 1, 2].map((id, i) =>
        exit(id, { endedAt: START + i, outputSize: 10 })
      ),
    }));
    const expired = async (limit: object) =>
      ids(await store.expired({ ...KEEP, ...limit })).sort();
    assertEquals(await expired({}), []);
    assertEquals(await expired({ endedSince: START + 1 }), [3]);
    assertEquals(await expired({ maxJobs: 1 }), [1, 3]);
    assertEquals(await expired({ maxBytes: 20 }), [3]);
    assertEquals(await expired({ maxBytes: 5 }), [1, 3]);
  });

  test("an ended job is owed to the hook, and stays until it is paid or old", async (open) => {
    await using store = await open({ hooked: true });
    await store.commit(changes({ add: many(2), remove: [1] }));
    assertEquals((await look(store)).owed, 1);
    assertEquals(await store.expired({ ...KEEP, maxJobs: 0 }), []);
    assertEquals(await store.expired({ ...KEEP, endedSince: START + 1 }), [
      { id: 1, attempts: 1, owed: true },
    ]);
    await store.commit(changes({ paid: [1] }));
    assertEquals((await look(store)).owed, undefined);
    assertEquals(ids(await store.expired({ ...KEEP, maxJobs: 0 })), [1]);
  });
}

const KEEP = { endedSince: -Infinity, maxJobs: Infinity, maxBytes: Infinity };
