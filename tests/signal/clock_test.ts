import { assert, assertEquals, assertRejects } from "@std/assert";
import { ManualClock, systemClock } from "../../signal/mod.ts";

Deno.test("ManualClock fires timers by due time, then in the order set", async () => {
  const clock = new ManualClock();
  const fired: string[] = [];
  const note = (name: string) => () =>
    fired.push(`${name}@${clock.monotonic()}`);
  clock.setTimer(20, note("b"));
  clock.setTimer(20, note("c"));
  clock.setTimer(15, note("cancelled"))();
  clock.setTimer(
    10,
    () => Promise.resolve().then(() => clock.setTimer(5, note("a"))),
  );
  clock.setTimer(31, note("later"));
  await clock.advance(30);
  assertEquals(fired, ["a@15", "b@20", "c@20"]);
  assertEquals([clock.monotonic(), clock.pendingTimers], [30, 1]);
});

Deno.test("ManualClock moves wall time apart from monotonic time", async () => {
  const clock = new ManualClock(new Date(5000));
  await clock.advance(10);
  clock.setTime(100);
  await clock.advance(1);
  assertEquals([clock.now(), clock.monotonic()], [101, 11]);
  await assertRejects(() => clock.advance(-1), RangeError, "received -1");
});

Deno.test("systemClock does not fire a delay past 2^31 ms at once", async () => {
  let fired = false;
  const cancel = systemClock.setTimer(2 ** 31 + 5, () => fired = true);
  await new Promise<void>((resolve) => systemClock.setTimer(5, resolve));
  cancel();
  assert(!fired);
});
