import { assertEquals } from "@std/assert";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import { effectsOf } from "../../atd/schedule/_effects.ts";
import { step } from "../../atd/schedule/_fold.ts";
import {
  insert,
  loaded,
  UNREAD,
  WINDOW,
} from "../../atd/schedule/_run_queue.ts";
import { initialState, type State } from "../../atd/schedule/_fold_state.ts";
import { changes, exit, newJob } from "./_support.ts";

const policy = limitsOf({ maxRunning: 2, maxPending: 4 });
const responder = { resolve() {}, reject() {} };
const runQueue = (...dues: number[]) =>
  loaded(dues.map((due, i) => ({ id: i + 1, due })));
const at = (now: number, load = 0) => ({ now, load });

function waiting(timed: number[], batch: number[] = []): State {
  return {
    ...initialState(timed.length + batch.length, 0),
    waiting: { timed: runQueue(...timed), batch: runQueue(...batch) },
  };
}

Deno.test("the first tick reads both run queues, and a quiet one does nothing", () => {
  const first = step(policy, initialState(0, 0), at(0), [], [], []);
  assertEquals(effectsOf(first, at(0)).changes?.load, ["timed", "batch"]);
  const quiet = step(policy, waiting([1000]), at(9), [], [], []);
  assertEquals(effectsOf(quiet, at(9)).changes, undefined);
});

Deno.test("the next job is prepared once, just before its time", () => {
  let state = waiting([1000]);
  const seen = [0, 950, 960, 1000].map((now) => {
    state = step(policy, state, at(now), [], [], []);
    return [state.imminent, state.launched, state.wakeAt];
  });
  assertEquals(seen, [
    [undefined, [], 950],
    [1, [], 1000],
    [undefined, [], 1000],
    [undefined, [1], undefined],
  ]);
});

Deno.test("a step leaves the state before it as it was", () => {
  const before = waiting([1, 2, 3], [1]);
  const copy = structuredClone(before);
  step(policy, before, at(5), [{ id: 2, responder }], [exit(9)], [
    { type: "resumed", of: "batch" },
  ]);
  assertEquals(before, copy);
});

Deno.test("due jobs take the free places, and an exit frees one at once", () => {
  const full = step(policy, waiting([1, 2, 3]), at(5), [], [], []);
  assertEquals([full.launched, full.wakeAt], [[1, 2], undefined]);
  const next = step(policy, { ...full, running: 2 }, at(5), [], [exit(1)], []);
  assertEquals([next.launched, next.ended], [[3], [exit(1)]]);
});

Deno.test("a job removed in the tick in which it is due does not start", () => {
  const state = step(
    policy,
    waiting([1]),
    at(5),
    [{ id: 1, responder }],
    [],
    [],
  );
  assertEquals([state.launched, effectsOf(state, at(5)).changes?.remove], [[], [
    1,
  ]]);
});

Deno.test("submissions past the limit are rejected, within a tick too", () => {
  const requests = [1, 2, 3].map(() => ({ job: newJob(), responder }));
  const state = step(policy, waiting([9, 9]), at(0), requests, [], []);
  assertEquals([state.accepted.length, state.rejected.length], [2, 1]);
});

Deno.test("a failed commit pauses the store, then is made up for", () => {
  const failed = step(policy, waiting([1]), at(5), [], [], [
    { type: "failed", changes: changes({ end: [exit(7)] }) },
  ]);
  assertEquals(failed.pauses, [{ of: "store", duration: 1000 }]);
  assertEquals(effectsOf(failed, at(5)).changes, undefined);
  const resumed = step(policy, failed, at(6), [], [], [
    { type: "resumed", of: "store" },
  ]);
  const { end, load } = effectsOf(resumed, at(6)).changes!;
  assertEquals([end, load], [[exit(7)], ["timed", "batch"]]);
});

Deno.test("a run queue holds a window, and never a job behind one that it lacks", () => {
  const full = runQueue(...Array.from({ length: WINDOW }, (_, i) => i + 10));
  assertEquals(insert(full, [{ id: 999, due: 1e6 }]), full);
  assertEquals(insert(UNREAD, [{ id: 999, due: 0 }]), UNREAD);
  const { entries, more } = insert(full, [{ id: 999, due: 0 }]);
  assertEquals([entries[0].id, entries.length, more], [999, WINDOW, true]);
});
