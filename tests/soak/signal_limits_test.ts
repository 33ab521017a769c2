// The buffers of signal at their defaults, each offered more than the cap.
import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  asyncInput,
  delay,
  mailbox,
  ManualClock,
  mergeMap,
  share,
  stepper,
  ticks,
} from "../../signal/mod.ts";
import { until } from "../_support.ts";
import {
  assertFirst,
  cappedTest,
  floodCount,
  type Item,
  items,
  offer,
} from "./_cap.ts";

const INBOX = 1024;
const UNDER_WAY = 65_536;
const BEHIND = 65_536;

/** A flood that comes as fast as it is asked for. */
function eagerSource(limit: number) {
  const source = {
    pulled: 0,
    async *[Symbol.asyncIterator]() {
      for (const item of items(limit)) {
        source.pulled++;
        yield item;
      }
    },
  };
  return source;
}

cappedTest(import.meta, "asyncInput pauses its source", async () => {
  const clock = new ManualClock();
  const source = eagerSource(INBOX);
  using run = stepper(asyncInput(source), { clock });
  run.step();
  await clock.advance(0);
  assertEquals(source.pulled, INBOX);
  assertFirst(run.step(), INBOX);
  await clock.advance(0);
  assertEquals(source.pulled, 2 * INBOX);
});

cappedTest(import.meta, "a crowded mergeMap pauses its source", async () => {
  const clock = new ManualClock();
  const source = eagerSource(INBOX);
  const stuck = mergeMap(asyncInput(source), () => new Promise(() => {}));
  using run = stepper(stuck, { clock });
  for (let tick = 0; tick < 30; tick++) {
    run.step();
    await clock.advance(0);
  }
  // Those that run, those that wait their turn, and the input's own buffer.
  assertEquals(source.pulled, 3 * INBOX);
});

cappedTest(import.meta, "a mailbox refuses, with no run or a slow one", () => {
  const box = mailbox<Item>();
  assertEquals(offer(INBOX, box.send), INBOX);
  using run = stepper(box);
  run.step();
  assertFirst(run.step(), INBOX);

  assertEquals(offer(INBOX, box.send), INBOX);
  assertFirst(run.step(), INBOX);
});

cappedTest(import.meta, "a full delay pauses the graph", async () => {
  const clock = new ManualClock();
  const source = eagerSource(UNDER_WAY);
  await using run = ticks(delay(asyncInput(source), 1000), { clock });
  const firstOut = (async () => {
    for (;;) {
      const { value } = await run.next();
      if (value!.length > 0) return value!;
    }
  })();
  // Behind the delay, the input's own buffer fills.
  await until(() => source.pulled >= UNDER_WAY + INBOX);
  for (let turn = 0; turn < 100; turn++) await clock.advance(1);
  assertEquals(source.pulled, UNDER_WAY + INBOX);

  await clock.advance(1000);
  const batch = await firstOut;
  assertFirst(batch, batch.length);
  await clock.advance(0);
  assert(source.pulled > UNDER_WAY + INBOX);
});

cappedTest(import.meta, "a full delay makes a stepper throw", () => {
  const box = mailbox<Item>();
  using run = stepper(delay(box, 1000), { clock: new ManualClock() });
  run.step();
  let taken = 0;
  assertThrows(() => {
    for (const item of items(UNDER_WAY)) {
      box.send(item);
      run.step();
      taken++;
    }
  }, RangeError);
  assertEquals(taken, UNDER_WAY);
});

cappedTest(import.meta, "share drops only the consumer that lags", async () => {
  const shared = share(asyncInput(eagerSource(BEHIND)));
  await using slow = ticks(shared);
  await slow.next();
  let count = 0;
  for await (const batch of shared) count += batch.length;
  assertEquals(count, floodCount(BEHIND));
  assertFirst((await slow.next()).value!, BEHIND);
  await assertRejects(() => slow.next(), RangeError);
});
