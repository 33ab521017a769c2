// The reactor's queues of items at their defaults, each offered more than the cap.
import { assertEquals, assertInstanceOf, assertRejects } from "@std/assert";
import { Channel, Queue, Reactor } from "../../reactor/mod.ts";
import {
  assertFirst,
  cappedTest,
  FLOOD,
  type Item,
  items,
  MIB,
  offer,
} from "./_cap.ts";

const BUFFER = 16_384;
const NESTED = 16_384;
const MAX_QUEUED = 10_000;

cappedTest(import.meta, "a full Queue refuses", async () => {
  const queue = new Queue<Item>();
  assertEquals(offer(BUFFER, (item) => queue.push(item)), BUFFER);
  assertEquals((await queue.pop())![0], 0);
  assertEquals([queue.push([BUFFER]), queue.push([])], [true, false]);
  queue.close();
  assertFirst([[0], ...await Array.fromAsync(queue)], BUFFER + 1);
});

cappedTest(import.meta, "a Channel drops an iteration that lags", async () => {
  const channel = new Channel<Item>();
  const slow = channel.values();
  for (const item of items(BUFFER)) channel.push(item);
  channel.close();
  const received: Item[] = [];
  await assertRejects(async () => {
    for await (const item of slow) received.push(item);
  }, RangeError);
  assertFirst(received, BUFFER);
});

cappedTest(import.meta, "a callback that answers every push is stopped", () => {
  const errors: unknown[] = [];
  const channel = new Channel<Item>({ onError: (error) => errors.push(error) });
  const answers = items(NESTED);
  const unsubscribe = channel.subscribe(() => {
    const { value } = answers.next();
    if (value) channel.push(value);
  });
  const received: Item[] = [];
  channel.subscribe((item) => received.push(item));
  channel.push([]);
  assertFirst(received.splice(0).slice(1), NESTED);
  assertEquals(errors.length, 1);
  assertInstanceOf(errors[0], RangeError);

  unsubscribe();
  channel.push([7]);
  assertEquals(received, [[7]]);
});

let pool: Reactor;

/** V8 reserves more than the cap for a thread's code, and hardly touches it. */
function startThread() {
  pool = new Reactor({ threadPool: { size: 1 } });
  return pool.defer(() => {});
}

cappedTest(import.meta, "defer rejects once its queue is full", async () => {
  await using reactor = pool;
  const defer = (text: string) =>
    reactor.defer((text) => text.length, { args: [text] });
  // The queue copies each. Nothing leaves it until this turn is over.
  const text = "x".repeat(4096);
  const taken = Array.from({ length: 1 + MAX_QUEUED }, () => defer(text));
  const large = "x".repeat(MIB);
  const excess = Array.from({ length: FLOOD / MIB }, () => defer(large));
  await Promise.all(
    excess.map((work) => assertRejects(() => work, RangeError, "maxQueued")),
  );
  assertEquals(new Set(await Promise.all(taken)), new Set([text.length]));
  assertEquals(await defer(large), MIB);
}, { prepare: startThread });
