import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import {
  asyncInput,
  changes,
  constant,
  mailbox,
  merge,
  mergeMap,
  never,
  stepper,
  switchMap,
  switchTo,
  take,
  task,
  ticks,
  updates,
  variable,
} from "../../signal/mod.ts";
import { seeded } from "../_support.ts";
import { counted, record, silentSource, survivors } from "./_helpers.ts";

const range = (length: number) => Array.from({ length }, (_, i) => i);
const all = async <T>(events: AsyncIterable<readonly T[]>) =>
  (await Array.fromAsync(events)).flatMap((batch) => batch);
const from = <T>(items: T[]) => asyncInput(ReadableStream.from(items));

/** Work that the test settles by hand. */
function manual<I>() {
  type Call = PromiseWithResolvers<string> & { item: I; signal: AbortSignal };
  const calls: Call[] = [];
  const fn = (item: I, signal: AbortSignal) => {
    calls.push({ ...Promise.withResolvers<string>(), item, signal });
    return calls.at(-1)!.promise;
  };
  return { calls, fn };
}

Deno.test("a task is called once for each run, and the run ends with it", async () => {
  const signals: AbortSignal[] = [];
  const once = task((signal) => Promise.resolve(signals.push(signal)));
  assertEquals(signals, []);
  assertEquals(await Array.fromAsync(once), [[], [1]]);
  assertEquals(await Array.fromAsync(once), [[], [2]]);
  // What it gave, such as a response, may still depend on the signal.
  assertEquals(signals.map(({ aborted }) => aborted), [false, false]);
});

Deno.test("a promise has ended well once it has its value, in a full buffer too", async () => {
  const items = mailbox<number>();
  const signals = mergeMap(items, (_, signal) => Promise.resolve(signal), {
    buffer: 1,
  });
  const run = stepper(signals);
  range(3).forEach(items.send);
  run.step();
  run.step();
  await nextTurn();
  const batch = run.step();
  run[Symbol.dispose]();
  assertEquals(batch.map(({ aborted }) => aborted), [false, false, false]);
});

Deno.test("a promise is one event, even of something that can be iterated", async () => {
  const stream = ReadableStream.from([1]);
  assertEquals(await all(task(() => Promise.resolve(stream))), [stream]);
  assertEquals(await all(task(() => stream)), [1]);
});

Deno.test("a task's failure ends the run, after its values", async () => {
  await using run = record(ticks(task(async function* () {
    yield* [1, 2];
    throw new Error("broken");
  }, { label: "job" })));
  await nextTurn();
  assertEquals(run.seen.flat(), [1, 2]);
  assertEquals(String(run.error), 'Error: broken (in signal "job")');
});

Deno.test("tasks name a wrong argument or result", async () => {
  const { fn } = manual();
  assertThrows(() => task(1 as never), TypeError, "fn must be a function");
  assertThrows(() => switchMap(constant([]) as never, fn), TypeError, "events");
  assertThrows(() => mergeMap(never(), fn, { limit: 0 }), RangeError, "limit");
  assertThrows(() => switchMap(never(), fn, { buffer: 0 }), RangeError);
  for (const result of [undefined, [1], "text"]) {
    await assertRejects(
      () => all(mergeMap(from([1]), () => result as never)),
      TypeError,
      "must return a promise or an async iterable",
    );
  }
});

Deno.test("leaving aborts a task, and runs its finally blocks past a yield", async () => {
  const log: string[] = [];
  const events = task(async function* (signal) {
    try {
      try {
        while (true) yield "value";
      } finally {
        yield "last";
        log.push(`inner ${signal.aborted}`);
      }
    } finally {
      log.push("outer");
    }
  }, { buffer: 2 });
  assert(!(await take(events, 3)).flat().includes("last"));
  await nextTurn();
  assertEquals(log, ["inner true", "outer"]);
});

Deno.test("a task that ends its own run is released, and no other starts", async () => {
  const stop = new AbortController();
  const source = silentSource();
  const events = mergeMap(from([1, 2, 3]), (n) => {
    if (n === 1) return nextTurn();
    stop.abort();
    return source;
  }, { limit: 1 });
  await all(ticks(events, { signal: stop.signal }));
  assertEquals([source.opened, source.released], [1, 1]);
});

Deno.test("a task that ends its own run may reject", async () => {
  const stop = new AbortController();
  const events = mergeMap(from([1, 2]), async (n, signal) => {
    if (n === 2) stop.abort();
    await nextTurn();
    signal.throwIfAborted();
  }, { limit: 1 });
  await all(ticks(events, { signal: stop.signal }));
  // An unhandled rejection would fail the test here.
  for (const _ of range(2)) await nextTurn();
  assert(stop.signal.aborted);
});

Deno.test("switchMap drops a failure that waits for the tick of a newer event", async () => {
  const queries = mailbox<string>();
  using run = stepper(switchMap(queries, async function* (query) {
    yield query;
    throw new Error(`${query} failed`);
  }));
  run.step();
  for (const query of ["stale", "fresh"]) {
    queries.send(query);
    assertEquals(run.step(), []);
    await nextTurn();
  }
  assertEquals(run.step(), ["fresh"]);
  assertThrows(() => run.step(), Error, "fresh failed");
});

Deno.test("switchMap aborts the stale task, and shows nothing more of it", async () => {
  const { calls, fn } = manual<string>();
  const queries = mailbox<string>();
  using run = stepper(switchMap(queries, fn));
  const ask = (...items: string[]) => (items.forEach(queries.send), run.step());
  ask();
  ask("skipped", "late");
  ask("failing");
  ask("waiting");
  calls[0].resolve("late");
  calls[1].reject(new Error("aborted"));
  await nextTurn();
  assertEquals(run.step(), []);
  calls[2].resolve("waiting");
  await nextTurn();
  assertEquals(ask("fresh"), []);
  calls[3].resolve("fresh");
  await nextTurn();
  assertEquals([run.step(), run.step()], [["fresh"], []]);
  assertEquals(calls.map(({ item, signal }) => `${item} ${signal.aborted}`), [
    "late true",
    "failing true",
    "waiting false",
    "fresh false",
  ]);
});

Deno.test("switchMap leaves a task that waits for room", async () => {
  const names = mailbox<string>();
  const left: string[] = [];
  using run = stepper(switchMap(names, async function* (name) {
    try {
      while (true) yield name;
    } finally {
      left.push(name);
    }
  }, { buffer: 2 }));
  run.step();
  for (const name of ["a", "b"]) {
    names.send(name);
    assertEquals(run.step(), []);
    await nextTurn();
  }
  assertEquals([run.step(), left], [["b", "b"], ["a"]]);
});

Deno.test("mergeMap runs up to its limit, and the rest in turn", async () => {
  const { calls, fn } = manual<number>();
  await using run = record(updates(mergeMap(from(range(3)), fn, { limit: 2 })));
  await nextTurn();
  assertEquals(calls.length, 2);
  for (const i of [1, 2, 0]) {
    assert(!run.ended);
    calls[i].resolve(`#${calls[i].item}`);
    await nextTurn();
  }
  assertEquals([run.seen.flat(), run.ended], [["#1", "#2", "#0"], true]);
});

Deno.test("a failure in mergeMap aborts the others, and starts no more", async () => {
  const { calls, fn } = manual<number>();
  await using run = record(ticks(mergeMap(from(range(9)), fn, { limit: 2 })));
  await nextTurn();
  calls[0].reject("broken");
  await nextTurn();
  assertEquals([run.error, calls.length], ["broken", 2]);
  assert(calls[1].signal.aborted);
});

Deno.test("mergeMap pauses its tasks for a slow consumer, and starves none", async () => {
  using run = stepper(mergeMap(from(range(10)), async function* (n) {
    while (true) yield n;
  }, { buffer: 4 }));
  for (let i = 0; i < 6; i++) {
    const batch = run.step();
    assert(batch.length <= 4 + 10);
    if (i >= 2) assertEquals(new Set(batch).size, 10);
    await nextTurn();
  }
});

Deno.test("a crowded mergeMap pauses its own sources, and the graph goes on", async () => {
  const { calls, fn } = manual<number>();
  const read = counted((): number => read.calls);
  const other = mailbox<string>();
  const crowded = mergeMap(asyncInput(read, { buffer: 3 }).map(Number), fn, {
    limit: 1,
    buffer: 2,
  });
  await using run = record(ticks(merge([crowded, other])));
  for (const _ of range(5)) await nextTurn();
  const [reads, ticked] = [read.calls, run.seen.length];
  assert(reads <= 1 + 2 + 2 * 3, `${reads}`);
  other.send("other");
  for (const _ of range(5)) await nextTurn();
  assertEquals([read.calls, run.seen.slice(ticked)], [reads, [["other"]]]);
  for (const i of range(20)) {
    calls[i].resolve("done");
    for (const _ of range(2)) await nextTurn();
  }
  assertEquals(calls.map(({ item }) => item - 1), range(21));
});

Deno.test("a mergeMap that is switched away aborts, and resumes its source", () => {
  const { calls, fn } = manual<string>();
  const words = mailbox<string>({ buffer: 2 });
  const branch = variable(mergeMap(words, fn, { limit: 1, buffer: 1 }));
  using run = stepper(merge([words, switchTo(branch)]));
  const say = (...items: string[]) => (items.forEach(words.send), run.step());
  assertEquals([say(), say("a", "b"), say("c", "d")], [[], ["a", "b"], []]);
  assertEquals(words.send("e"), false);
  branch.set(never());
  assertEquals([say(), say()].flat(), ["c", "d"]);
  assertEquals(calls.map(({ signal }) => signal.aborted), [true]);
});

Deno.test("mergeMap throws once a source that cannot pause is far ahead", () => {
  const level = variable(0);
  const events = changes(level).flatMap(range);
  using run = stepper(mergeMap(events, manual().fn, { limit: 1, buffer: 1 }));
  const step = (count: number) => (level.set(count), run.step());
  [0, 2, 65_536].forEach(step);
  assertThrows(() => step(1), RangeError, "at most 65537 events may wait");
});

Deno.test("chained mergeMaps lose nothing and keep order, whatever their limits", async () => {
  for (let seed = 0; seed < 100; seed++) {
    const { int } = seeded(seed);
    const options = () => ({ limit: 1 + int(4), buffer: 1 + int(4) });
    const three = async function* (path: string) {
      for (const i of range(3)) {
        if (int(4) === 0) await nextTurn();
        yield path + i;
      }
    };
    const roots = asyncInput(
      ReadableStream.from("abcdefgh".split("")),
      options(),
    );
    const seen = await all(
      mergeMap(mergeMap(roots, three, options()), three, options()),
    );
    const groups = Map.groupBy(seen, (path) => path.slice(0, 2));
    assertEquals(groups.size, 8 * 3, `seed ${seed}`);
    for (const [parent, paths] of groups) {
      assertEquals(paths, range(3).map((i) => parent + i), `seed ${seed}`);
    }
  }
});

Deno.test("mergeMap keeps nothing of a task that has ended", async () => {
  const items = mailbox<object>();
  const refs: WeakRef<object>[] = [];
  using run = stepper(mergeMap(items, (item, signal) => {
    refs.push(new WeakRef(item), new WeakRef(signal));
    return Promise.resolve(1);
  }, { limit: 2 }));
  range(10).forEach(() => items.send({}));
  for (const _ of range(4)) await (run.step(), nextTurn());
  assertEquals([refs.length, await survivors(refs)], [20, 0]);
});
