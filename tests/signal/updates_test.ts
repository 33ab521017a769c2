import { assert, assertEquals, assertRejects } from "@std/assert";
import { isSignal, updates } from "../../signal/running/updates.ts";
import {
  asyncInput,
  constant,
  every,
  input,
  mailbox,
  ManualClock,
  variable,
} from "../../signal/mod.ts";
import { counted, record, silentSource } from "./_helpers.ts";

Deno.test("isSignal knows signals from other async iterables", () => {
  const signals = [constant(1), variable(1), mailbox().map(String)];
  const others = [null, "a", {}, silentSource(), Object.create(signals[0])];
  assertEquals([signals.every(isSignal), others.some(isSignal)], [true, false]);
});

Deno.test("updates gives the first value and each change, an array as one item", async () => {
  const clock = new ManualClock();
  const level = variable(1);
  const equals = (a: number[], b: number[]) => a[0] === b[0];
  const signs = level.lift((n) => [Math.sign(n)], { equals });
  await using feed = record(updates(signs, { clock }));
  for (const n of [2, -1, -2, 0]) {
    level.set(n);
    await clock.advance(0);
  }
  assertEquals(feed.seen, [[[1]], [[-1]], [[0]]]);
});

Deno.test("updates gives each batch of events that is not empty", async () => {
  const clock = new ManualClock();
  const beats = every(10).filter((time) => time !== 20).map(() => "beat");
  await using feed = record(updates(beats, { clock }));
  await clock.advance(40);
  assertEquals(feed.seen, [["beat"], ["beat"], ["beat"]]);
});

Deno.test("updates ends on a graph that nothing can wake", async () => {
  const read = counted(() => Math.random());
  const all = (signal: Parameters<typeof updates>[0]) =>
    Array.fromAsync(updates(signal));
  assertEquals(await all(constant(1)), [[1]]);
  assertEquals((await all(input(read, { every: Infinity }))).length, 1);
  assertEquals(read.calls, 1);
  const capped = constant(1).foldp(0, (sum, n) => Math.min(sum + n, 3));
  assertEquals(await all(capped), [[1], [2], [3]]);
});

Deno.test("updates polls a quiet input slowly, and stops when left", async () => {
  const clock = new ManualClock();
  let level = 0;
  const read = counted(() => level);
  {
    await using feed = record(updates(input(read), { clock }));
    await clock.advance(1000);
    assert(read.calls < 200);
    level = 1;
    await clock.advance(50);
    assertEquals(feed.seen, [[0], [1]]);
  }
  assertEquals(clock.pendingTimers, 0);
});

Deno.test("updates does not give up on a fold whose change is long in coming", async () => {
  const clock = new ManualClock();
  const count = constant(1).foldp(0, (sum, n) => sum + n);
  await using feed = record(updates(count.lift((n) => n > 150), { clock }));
  await clock.advance(5000);
  assertEquals([feed.seen, feed.ended], [[[false], [true]], false]);
});

Deno.test("updates releases its sources on return(), and passes a failure on", async () => {
  const source = silentSource();
  const feed = updates(asyncInput(source));
  const pending = feed.next();
  await feed.return!();
  assertEquals([(await pending).done, source.released], [true, 1]);
  const failing = asyncInput(() => Promise.reject(new RangeError("broken")));
  await assertRejects(() => updates(failing).next(), RangeError, "broken");
});

Deno.test("an abort ends updates while it waits, and without an error", async () => {
  const abort = new AbortController();
  const levels = updates(variable(1), abort);
  assertEquals((await levels.next()).value, [1]);
  const waiting = levels.next();
  abort.abort();
  assertEquals((await waiting).done, true);
});
