import { assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import {
  asyncInput,
  constant,
  every,
  feedback,
  input,
  loop,
  mailbox,
  ManualClock,
  mergeMap,
  scan,
  share,
  switchTo,
  take,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record, silentSource } from "./_helpers.ts";

function sharedTotal(options = {}) {
  const amounts = mailbox<number>();
  const add = counted((sum: number, n: number) => sum + n);
  async function send(...items: number[]) {
    for (const item of items) {
      amounts.send(item);
      await nextTurn();
    }
  }
  return { add, send, total: share(scan(0, amounts, add), options) };
}

Deno.test("share computes once for all, and a slow consumer skips to the latest", async () => {
  const { total, send, add } = sharedTotal();
  await using fast = record(ticks(total));
  await using slow = ticks(total);
  await slow.next();
  await send(1, 2, 3);
  assertEquals([fast.seen, (await slow.next()).value], [[0, 1, 3, 6], 6]);
  assertEquals([await take(total, 1), add.calls], [[6], 3]);
});

Deno.test("the first consumer starts a shared run, and the last ends it", async () => {
  const source = silentSource();
  const shared = share(asyncInput(source));
  const [a, b] = [ticks(shared), ticks(shared)];
  assertEquals(source.opened, 0);
  await Promise.all([a.next(), b.next()]);
  await a.return!();
  assertEquals([source.opened, source.released], [1, 0]);
  await b.return!();
  assertEquals(source.released, 1);
  await take(shared, 1);
  assertEquals([source.opened, source.released], [2, 2]);
});

Deno.test("keepAlive runs with no consumer, until its signal aborts", async () => {
  const controller = new AbortController();
  const { signal } = controller;
  const { total, send } = sharedTotal({ keepAlive: true, signal });
  await send(1, 2);
  assertEquals(await take(total, 1), [3]);
  await send(4);
  await using run = record(ticks(total));
  controller.abort();
  await send(8);
  assertEquals([run.seen, run.ended], [[7], true]);
});

Deno.test("shared events reach each consumer, and one too far behind is told", async () => {
  const box = mailbox<number>();
  const events = share(box, { buffer: 2 });
  await using fast = record(ticks(events));
  const slow = ticks(events);
  await slow.next();
  for (const n of [1, 1, 2, 3]) {
    box.send(n);
    await nextTurn();
  }
  assertEquals(fast.seen.flat(), [1, 1, 2, 3]);
  assertEquals((await slow.next()).value, [1, 1]);
  await assertRejects(() => slow.next(), RangeError, "Cannot keep up");
});

Deno.test("shared events go at the pace of the fastest consumer", async () => {
  const read = counted(() => 1);
  await using run = ticks(share(asyncInput(read, { buffer: 4 })));
  await run.next();
  for (let i = 0; i < 20; i++) await nextTurn();
  assertEquals(read.calls <= 8, true);
});

Deno.test("a shared free-running graph advances only as it is pulled", async () => {
  let reads = 0;
  await using run = ticks(share(input(() => ++reads)));
  await run.next();
  for (let i = 0; i < 20; i++) await nextTurn();
  assertEquals([reads, (await run.next()).value], [2, 2]);
});

Deno.test("events behind a switch stay events when shared", async () => {
  const box = mailbox<number>();
  box.send(1);
  const events = share(switchTo(constant(box)));
  await using run = record(ticks(events));
  await nextTurn();
  box.send(1);
  await nextTurn();
  assertEquals(run.seen, [[], [1], [1]]);
});

Deno.test("a failure reaches every consumer, and the next one starts anew", async () => {
  const divisor = variable(1n);
  const shared = share(divisor.lift((n) => 6n / n));
  await using a = record(ticks(shared));
  await using b = record(ticks(shared));
  divisor.set(0n);
  await nextTurn();
  assertInstanceOf(a.error, RangeError);
  assertEquals(b.error === a.error, true);
  await assertRejects(() => take(shared, 1), RangeError);
  divisor.set(2n);
  assertEquals(await take(shared, 1), [3n]);
});

Deno.test("a latecomer to a run that has ended gets its last value", async () => {
  const total = share(
    scan(0, asyncInput(ReadableStream.from([1, 2])), Math.max),
  );
  await Array.fromAsync(total);
  assertEquals(await Array.fromAsync(total), [2]);
});

Deno.test("a shared run takes the clock of its first consumer", async () => {
  const clock = new ManualClock();
  {
    await using run = record(ticks(share(every(10)), { clock }));
    await clock.advance(20);
    assertEquals(run.seen, [[], [10], [20]]);
  }
  assertEquals(clock.pendingTimers, 0);
});

Deno.test("a latecomer to shared events that have ended gets none, and ends", async () => {
  const events = share(asyncInput(ReadableStream.from([1, 2])));
  assertEquals((await Array.fromAsync(events)).flat(), [1, 2]);
  assertEquals(await Array.fromAsync(events), [[]]);
});

Deno.test("a shared fold that counts quietly gets 100 ticks, and then one every 50 ms", async () => {
  const clock = new ManualClock();
  const add = counted((count: number) => count + 1);
  const done = share(constant(1).foldp(0, add).lift((count) => count > 1000));
  await using _run = record(ticks(done, { clock }));
  await clock.advance(1000);
  assertEquals(add.calls, 1 + 100 + 20);
});

Deno.test("shared events wait for a mergeMap that is behind", async () => {
  const count = 70_000;
  const items = ReadableStream.from(Array(count).keys());
  const gate = Promise.withResolvers<void>();
  const results = mergeMap(
    share(asyncInput(items)),
    (n) => gate.promise.then(() => n),
    { limit: 64 },
  );
  const all = Array.fromAsync(results);
  for (let turn = 0; turn < 500; turn++) await nextTurn();
  gate.resolve();
  assertEquals((await all).flat().length, count);
});

Deno.test("a cycle through share is refused", async () => {
  const cycles = [
    loop<number>((earlier) => share(earlier.map((n) => n - 1))),
    feedback(0, (previous) => share(previous.lift((n) => n + 1))),
  ];
  for (const cycle of cycles) {
    await assertRejects(() => take<unknown>(cycle, 1), TypeError, "cycle");
  }
});
