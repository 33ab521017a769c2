import {
  assert,
  assertEquals,
  assertRejects,
  assertStrictEquals,
} from "@std/assert";
import { BatchQueue, EMPTY } from "../../internal/batch_queue.ts";

Deno.test("BatchQueue refuses an item when full, and has room after a take", async () => {
  let changes = 0;
  const queue = new BatchQueue<number>(2, { onChange: () => changes++ });
  assertEquals([1, 2, 3].map((item) => queue.push(item)), [true, true, false]);
  const room = queue.room();
  assertEquals(queue.takeAll(), [1, 2]);
  await room;
  assertStrictEquals(queue.takeAll(), EMPTY);
  assertEquals(changes, 1);
});

Deno.test("BatchQueue: leaving ends a pending next() and takes no item", async () => {
  const queue = new BatchQueue<number>(2);
  const abort = new AbortController();
  let leaves = 0;
  const [a, b] = [
    queue.iterate({ onLeave: () => leaves++ }),
    queue.iterate(abort),
  ];
  const pending = [a.next(), b.next()];
  await a.return!();
  await a.return!();
  abort.abort();
  assert((await Promise.all(pending)).every(({ done }) => done));
  queue.push(7);
  assertEquals([queue.takeAll(), leaves], [[7], 1]);
});

Deno.test("BatchQueue delivers its items before its failure", async () => {
  const queue = new BatchQueue<number>(9);
  for (const item of [1, 2, 3]) queue.push(item);
  queue.close({ error: new RangeError("boom") });
  const items = queue.iterate();
  assertEquals((await items.next()).value, 1);
  assertEquals(queue.takeAll(), [2, 3]);
  await assertRejects(() => items.next(), RangeError, "boom");
});

Deno.test("a failure reaches a reader that waits, and an aborted one takes nothing", async () => {
  const queue = new BatchQueue<number>(2);
  queue.push(1);
  assertEquals(
    (await queue.iterate({ signal: AbortSignal.abort() }).next()).done,
    true,
  );
  assertEquals(queue.takeAll(), [1]);
  const waiting = queue.iterate().next().catch((error) => error);
  queue.close({ error: "broken" });
  assertEquals(await waiting, "broken");
});

Deno.test("BatchQueue refuses an item past maxSize, unless it is empty", async () => {
  const queue = new BatchQueue<string>(9, {
    maxSize: 5,
    sizeOf: (item) => item.length,
  });
  const offer = (...items: string[]) => items.filter((it) => queue.push(it));
  assertEquals(offer("abc", "def", "gh", "i"), ["abc", "gh"]);
  assertEquals(queue.totalSize, 5);
  const items = queue.iterate();
  await items.next();
  assertEquals(queue.totalSize, 2);
  assertEquals([queue.takeAll(), queue.totalSize], [["gh"], 0]);
  assertEquals(offer("too long", "j"), ["too long"]);
  await items.next();
  // What goes straight to a waiting reader is never queued.
  const waiting = items.next();
  queue.push("klm");
  assertEquals([(await waiting).value, queue.totalSize], ["klm", 0]);
});
