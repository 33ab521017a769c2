import { assertEquals, assertThrows } from "@std/assert";
import {
  asyncInput,
  debounce,
  delay,
  every,
  input,
  lift,
  mailbox,
  ManualClock,
  stepper,
  throttle,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record, timeline } from "./_helpers.ts";

Deno.test("every gives the wall time, and ignores its jumps", async () => {
  const clock = new ManualClock(5000);
  await using run = record(ticks(every(10), { clock }));
  await clock.advance(25);
  clock.setTime(25);
  await clock.advance(10);
  assertEquals(run.seen, [[], [5010], [5020], [30]]);
});

Deno.test("every gives a late consumer one event, and keeps its phase", async () => {
  const clock = new ManualClock();
  const iterator = ticks(every(10), { clock });
  await iterator.next();
  await clock.advance(55);
  assertEquals(clock.pendingTimers, 0);
  await using run = record(iterator);
  await clock.advance(10);
  assertEquals(run.seen, [[55], [60]]);
});

Deno.test("delay keeps every event and its order", async () => {
  assertEquals(
    await timeline((e) => delay(e, 20), { 10: "ab", 15: "a", 30: "c" }),
    "a@30 b@30 a@35 c@50",
  );
});

Deno.test("a full delay pauses the graph, and loses nothing", async () => {
  const slow = await timeline((e) => delay(e, 20, { buffer: 2 }), {
    10: "ab",
    15: "c",
  });
  assertEquals(slow, "a@30 b@30 c@50");
});

Deno.test("a full delay makes a stepper throw", () => {
  const events = mailbox<number>();
  const clock = new ManualClock();
  using run = stepper(delay(events, 20, { buffer: 1 }), { clock });
  run.step();
  events.send(1);
  run.step();
  events.send(2);
  assertThrows(run.step, RangeError, "Cannot delay");
  assertEquals(clock.pendingTimers, 0);
});

Deno.test("debounce gives the last event of each burst", async () => {
  assertEquals(
    await timeline((e) => debounce(e, 20), { 10: "a", 20: "bc", 50: "c" }),
    "c@40 c@70",
  );
});

Deno.test("throttle passes the first at once and the latest when time is up", async () => {
  const sends = { 10: "ab", 20: "c", 40: "d", 90: "e" };
  assertEquals(
    await timeline((e) => throttle(e, 20), sends),
    "a@10 c@30 d@50 e@90",
  );
});

for (const operator of [delay, debounce, throttle]) {
  Deno.test(`${operator.name} delivers what it holds before the run ends`, async () => {
    const clock = new ManualClock();
    const events = operator(
      asyncInput(ReadableStream.from("ab".split(""))),
      20,
    );
    await using run = record(ticks(events, { clock }));
    await clock.advance(19);
    assertEquals(run.ended, false);
    await clock.advance(1);
    assertEquals([run.seen.flat().at(-1), run.ended], ["b", true]);
    assertEquals(clock.pendingTimers, 0);
  });
}

Deno.test("an input with a period wakes the graph, and is read on every tick", async () => {
  const clock = new ManualClock();
  const other = variable(0);
  const now = input(() => clock.now(), { every: 100 });
  await using run = record(ticks(lift([now, other], (t) => t), { clock }));
  clock.setTimer(130, () => other.set(1));
  await clock.advance(250);
  assertEquals(run.seen, [0, 100, 130, 200]);
});

Deno.test("an input with every: Infinity is read on every tick and causes none", async () => {
  const clock = new ManualClock();
  const read = counted(() => clock.now());
  const source = new TransformStream<number, number>();
  const writer = source.writable.getWriter();
  const inputs = [
    input(read, { every: Infinity }),
    asyncInput(source.readable),
  ];
  await using run = record(ticks(lift(inputs, (time) => time), { clock }));
  await clock.advance(86_400_000);
  assertEquals([run.seen, clock.pendingTimers], [[0], 0]);
  await writer.write(1);
  await writer.close();
  await clock.advance(0);
  assertEquals([run.seen, read.calls, run.ended], [[0, 86_400_000], 2, true]);
});
