// When a tick happens, and how a run ends.
import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertThrows,
} from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import {
  asyncInput,
  constant,
  every,
  foldp,
  input,
  lift,
  mailbox,
  ManualClock,
  merge,
  type Stepper,
  stepper,
  take,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record, silentSource } from "./_helpers.ts";

Deno.test("an idle graph computes nothing, and neither polls nor sets a timer", async () => {
  const clock = new ManualClock();
  const fn = counted(() => {});
  const inputs = [asyncInput(silentSource()), mailbox(), variable(0)];
  await using run = record(
    ticks(foldp<void, typeof inputs>(undefined, inputs, fn), { clock }),
  );
  const looks = clock.monotonic = counted(() => 0);
  for (let i = 0; i < 100; i++) await nextTurn();
  assertEquals([run.seen.length, fn.calls], [1, 1]);
  assertEquals([looks.calls, clock.pendingTimers, run.ended], [0, 0, false]);
});

Deno.test("a graph does not tick until it is pulled", async () => {
  const read = counted(() => 1);
  await using run = ticks(input(read));
  await nextTurn();
  assertEquals(read.calls, 0);
  await run.next();
  await nextTurn();
  assertEquals(read.calls, 1);
});

Deno.test("all that is set and sent together makes one tick", async () => {
  const [a, b] = [variable(0), mailbox<number>()];
  await using run = record(ticks(lift([a, b], (...all) => all)));
  await nextTurn();
  a.set(1);
  b.send(1);
  a.set(2);
  b.send(2);
  await nextTurn();
  assertEquals(run.seen, [[0, []], [2, [1, 2]]]);
});

Deno.test("pulls that overlap are answered in order", async () => {
  const level = variable(0);
  const run = ticks(level);
  const pulls = [run.next(), run.next(), run.next()];
  level.set(1);
  await pulls[1];
  await run.return!();
  const results = await Promise.all(pulls);
  assertEquals(results.map(({ value }) => value), [0, 1, undefined]);
});

Deno.test("a run ends when the last of its sources has", async () => {
  const last = Promise.withResolvers<string>();
  const sources = [["early"], [last.promise]].map((items) =>
    asyncInput(ReadableStream.from<string>(items))
  );
  await using run = record(ticks(merge(sources)));
  await nextTurn();
  assertEquals(run.ended, false);
  last.resolve("late");
  await nextTurn();
  assertEquals([run.seen.flat(), run.ended], [["early", "late"], true]);
});

const busy = {
  "a constant": () => constant(1),
  "an input": () => input(() => 1),
  "a source that is always ready": () => asyncInput(() => 1),
  "a graph that wakes itself"() {
    const level = variable(0);
    return level.lift((n) => level.set(n + 1));
  },
};
for (const [name, make] of Object.entries(busy)) {
  Deno.test(`${name} lets timers in`, async () => {
    for (const clock of [undefined, new ManualClock()]) {
      let fired = false, count = 0;
      setTimeout(() => fired = true, 1);
      for await (const _ of ticks<unknown>(make(), { clock })) {
        if (fired) break;
        assert(++count < 5_000_000);
      }
      assert(fired);
    }
  });
}

Deno.test("a throw on the second tick rejects with it, and releases the sources", async () => {
  const clock = new ManualClock();
  const [source, failure] = [silentSource(), new Error("second tick")];
  let n = 0;
  const root = lift([input(() => n++), asyncInput(source), every(5)], (n) => {
    if (n > 0) throw failure;
  });
  const run = ticks(root, { clock });
  await run.next();
  assertStrictEquals(await assertRejects(() => run.next()), failure);
  assertEquals([source.released, clock.pendingTimers], [1, 0]);
  assertEquals((await run.next()).done, true);
});

Deno.test("break releases sources that are pending, without waiting for them", async () => {
  const source = silentSource();
  let aborted: AbortSignal | undefined;
  const cancel = counted(() => {});
  const root = merge([
    asyncInput(source),
    asyncInput((signal) => new Promise(() => aborted = signal)),
    asyncInput(new ReadableStream({ cancel })),
  ]);
  for await (const _ of root) break;
  assertEquals([source.released, aborted?.aborted, cancel.calls], [1, true, 1]);
});

Deno.test("an abort, return() or disposal ends a pull that is waiting", async () => {
  for (const way of ["abort", "return", Symbol.asyncDispose] as const) {
    const [source, controller] = [silentSource(), new AbortController()];
    const run = ticks(asyncInput(source), controller);
    await run.next();
    const pending = run.next();
    if (way === "abort") controller.abort();
    else await run[way]!();
    assertEquals([(await pending).done, source.released], [true, 1]);
  }
});

Deno.test("a run that is aborted already, or takes no tick, opens nothing", async () => {
  const source = silentSource();
  const signal = AbortSignal.abort();
  assertEquals(await take(asyncInput(source), 5, { signal }), []);
  assertEquals([await take(asyncInput(source), 0), source.opened], [[], 0]);
});

Deno.test("an abort from within a tick releases even what that tick opens later", async () => {
  const [source, controller] = [silentSource(), new AbortController()];
  const root = lift(
    [input(() => controller.abort()), asyncInput(source)],
    () => 1,
  );
  assertEquals(await take(root, 5, controller), [1]);
  assertEquals([source.opened, source.released], [1, 1]);
});

Deno.test("a stepper refuses a step from within a tick, and after its end", () => {
  const run: Stepper<unknown> = stepper(input(() => run.step()));
  assertThrows(run.step, TypeError, "in the middle of a tick");
  assertThrows(run.step, TypeError, "the run has ended");
});
