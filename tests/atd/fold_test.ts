import { assertEquals } from "@std/assert";
import { DAY } from "@std/datetime/constants";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import type { Job } from "../../atd/job.ts";
import { effectsOf } from "../../atd/schedule/_effects.ts";
import { step } from "../../atd/schedule/_fold.ts";
import { initialState, type State } from "../../atd/schedule/_fold_state.ts";
import { type Entry, WINDOW } from "../../atd/store/_job_store.ts";
import { changes, exit, newJob } from "./_support.ts";

const policy = limitsOf({ maxRunning: 2, queueLimits: { c: 1 } });
const at = (now: number, load = 0) => ({ now, load });
const ids = (items: readonly { id: number }[]) => items.map(({ id }) => id);
const tick = (state: State, now: number) =>
  step(policy, state, at(now), [], [], []);
const exited = (job: object, rest = {}) => ({
  exit: exit(9, { endedAt: 0, ...rest }),
  job: { queue: "a", ...job } as Job,
});

/** A state with these jobs pending, whose ids count from 1. */
function waiting(...jobs: (number | Partial<Entry>)[]): State {
  const entries = jobs.map((job, i) => ({
    ...{ id: i + 1, queue: "a", due: 0 },
    ...typeof job === "number" ? { due: job } : job,
  }));
  const view = {
    ready: { ...Object.groupBy(entries, ({ queue }) => queue) } as never,
    expiring: entries.filter(({ deadline }) => deadline !== undefined),
    running: {},
  };
  return { ...initialState(), view };
}

Deno.test("the first tick reads the store, and a quiet one does nothing", () => {
  assertEquals(effectsOf(tick(initialState(), 0), at(0)).changes?.look, true);
  assertEquals(effectsOf(tick(waiting(1000), 9), at(9)).changes, undefined);
});

Deno.test("the next job is prepared once, just before its time", () => {
  let state = waiting(1000);
  const seen = [0, 950, 960, 1000].map((now) => {
    state = tick(state, now);
    return [state.imminent, ids(state.claim), state.wakeAt];
  });
  assertEquals(seen, [
    [undefined, [], 950],
    [1, [], 1000],
    [undefined, [], 1000],
    [undefined, [1], undefined],
  ]);
});

Deno.test("a step leaves the state before it as it was", () => {
  const before = waiting(1, 2, 3, { queue: "b" }, { deadline: 1 });
  const copy = structuredClone(before);
  step(policy, before, at(5), [], [exited({})], [
    { type: "resumed", of: "batch" },
    { type: "called", id: 8 },
  ]);
  assertEquals(before, copy);
});

Deno.test("due jobs take the free places, and an exit frees one at once", () => {
  const full = tick(waiting(1, 2, 3), 5);
  assertEquals([ids(full.claim), full.wakeAt], [[1, 2], undefined]);
  const busy = { ...waiting(3, 4), running: 2 };
  const next = step(policy, busy, at(5), [], [exited({})], []);
  assertEquals([ids(next.claim), ids(next.end)], [[1], [9]]);
});

Deno.test("a queue at its limit holds up no other, and wakes nobody", () => {
  const state = waiting({ queue: "c" }, { queue: "c", due: 900 }, 3);
  assertEquals(ids(tick(state, 5).claim), [1, 3]);
  const held = { ...state, view: { ...state.view!, running: { c: 1 } } };
  assertEquals([ids(tick(held, 5).claim), tick(held, 5).wakeAt], [
    [3],
    undefined,
  ]);
  const freed = step(policy, held, at(1), [], [exited({ queue: "c" })], []);
  assertEquals(ids(freed.claim), [1]);
});

Deno.test("the delay of a retry doubles, up to a day and until none is left", () => {
  const retryAt = (state: string, ended: number, retryDelay = 100) => {
    const job = { retry: 40, retryDelay, attempts: Array(ended) };
    return step(policy, waiting(), at(7), [], [exited(job, { state })], [])
      .end[0].retryAt;
  };
  assertEquals(
    [0, 1, 2, 39, 40].map((ended) => retryAt("failed", ended)),
    [100, 200, 400, DAY, undefined],
  );
  assertEquals(
    ["timed-out", "interrupted", "killed", "done"].map((s) => retryAt(s, 0)),
    [100, 100, undefined, undefined],
  );
  assertEquals(retryAt("failed", 3, 2 * DAY), 2 * DAY);
});

Deno.test("a deadline wakes a full daemon, which then skips the job", () => {
  const full = { ...waiting({ deadline: 10 }), running: 2 };
  assertEquals([tick(full, 10).skip, tick(full, 10).wakeAt], [[], 11]);
  const late = tick({ ...full, running: 0 }, 11);
  assertEquals([ids(late.skip), late.claim], [[1], []]);
});

Deno.test("missed runs become one, and an expired series goes on unless it is doomed", () => {
  const repeat = { every: 100, anchor: 0, timeZone: "UTC" };
  assertEquals(tick(waiting({ repeat }), 750).claim[0].next, 800);
  const expiring = waiting({ repeat, deadline: 50 });
  assertEquals([750, 751].map((now) => tick(expiring, now).skip[0].next), [
    700,
    800,
  ]);
  const doomed = waiting({ repeat, deadline: -1, doomed: true });
  assertEquals(tick(doomed, 0).skip, [{ id: 1, due: 0 }]);
});

Deno.test("the hook is called for one job at a time, and not again while that is recorded", () => {
  const owing = { ...waiting(), view: { ...waiting().view!, owed: 4 } };
  const calling = tick(owing, 0);
  const called = step(policy, tick(calling, 0), at(0), [], [], [
    { type: "called", id: 4 },
  ]);
  assertEquals(
    [calling.call, tick(calling, 0).call, called.call, called.paid],
    [4, undefined, undefined, [4]],
  );
});

Deno.test("a failed commit pauses the store, then is made up for", () => {
  const failed = step(policy, waiting(1), at(5), [], [], [
    { type: "failed", changes: changes({ end: [exit(7)], paid: [3] }) },
  ]);
  assertEquals(failed.pauses, [{ of: "store", duration: 1000 }]);
  assertEquals(effectsOf(failed, at(5)).changes, undefined);
  const resumed = step(policy, failed, at(6), [], [], [
    { type: "resumed", of: "store" },
  ]);
  const { end, paid, look } = effectsOf(resumed, at(6)).changes!;
  assertEquals([end, paid, look], [[exit(7)], [3], true]);
});

Deno.test("only a job that comes after a full view leaves that unread", () => {
  const looks = (count: number, job: object) => {
    const request = { type: "add" as const, job: newJob("", job) };
    const asked = [{ request, resolve() {}, reject() {} }];
    const before = waiting(...Array(count).fill(900));
    const state = step(policy, before, at(0), asked, [], []);
    return effectsOf(state, at(0)).changes!.look;
  };
  assertEquals(looks(WINDOW, { due: 900 }), false);
  assertEquals([
    looks(WINDOW - 1, { due: 900 }),
    looks(WINDOW, { due: 899 }),
    looks(WINDOW, { due: 900, queue: "c" }),
    looks(WINDOW, { due: 900, after: [1] }),
    looks(WINDOW, { due: 900, plan: { expires: 1 } }),
  ], Array(5).fill(true));
});

Deno.test("an orphan is interrupted, and frees no place here", () => {
  const orphans = [{ id: 7 }, { id: 8, retry: 1, retryDelay: 100 }]
    .map((job) => ({ queue: "a", ...job }) as Job);
  const view = { ...waiting(1).view!, orphans };
  const state = tick({ ...initialState(2), view }, 5);
  const work = effectsOf(state, at(5)).changes!;
  assertEquals(
    work.orphaned.map(({ id, state, retryAt }) => [id, state, retryAt]),
    [[7, "interrupted", undefined], [8, "interrupted", 105]],
  );
  assertEquals([work.end, work.claim, work.look], [[], [], true]);

  // Its node may be back by the time that the store is, so it is not made up for.
  const resumed = step(policy, state, at(6), [], [], [
    { type: "failed", changes: work },
    { type: "resumed", of: "store" },
  ]);
  assertEquals([resumed.orphaned, resumed.end, resumed.running], [[], [], 2]);
});

Deno.test("the lower of its own limit and the others' holds, for the jobs of all", () => {
  const claims = (queue: string, limit: number, running = 0) => {
    const view = {
      ...waiting({ queue }, { queue }).view!,
      ...{ limits: { [queue]: limit }, running: { [queue]: running } },
    };
    const { claim, wakeAt } = tick({ ...initialState(), view }, 5);
    assertEquals(wakeAt, undefined);
    return claim.length;
  };
  assertEquals(
    [claims("a", 1), claims("c", 2), claims("a", 3, 2), claims("a", 1, 4)],
    [1, 1, 1, 0],
  );
});

Deno.test("a stir has the store read once, unless that is paused", () => {
  const looks = (state: State) => effectsOf(state, at(0)).changes?.look;
  const stirred = step(policy, waiting(900), at(0), [], [], [], [null]);
  const paused = step(policy, stirred, at(0), [], [], [
    { type: "failed", changes: changes({}) },
  ], [null]);
  assertEquals(
    [looks(stirred), looks(tick(stirred, 0)), looks(paused)],
    [true, undefined, undefined],
  );
});
