import {
  assert,
  assertEquals,
  assertFalse,
  assertRejects,
  assertThrows,
} from "@std/assert";
import { Channel, Queue } from "../../reactor/mod.ts";
import { asyncInput, scan } from "../../signal/mod.ts";
import { memoryTest, settles } from "./_support.ts";

memoryTest(
  "a full queue refuses, and drain says when there is room",
  async (r) => {
    const queue = new Queue<number>({ buffer: 2 });
    assertEquals([1, 2, 3].map((n) => queue.push(n)), [true, true, false]);
    const drained = queue.drain();
    assertFalse(await settles(r, drained));
    assertEquals([queue.size, await queue.pop(), queue.size], [2, 1, 1]);
    assert(await settles(r, drained));
    assertThrows(() => new Queue({ buffer: 0 }), RangeError, "buffer");
  },
);

Deno.test("each item of a queue goes to one consumer, in order", async () => {
  const queue = new Queue<number>();
  const abort = new AbortController();
  const aborted = queue.pop({ signal: abort.signal });
  const [first, second] = [queue.pop(), queue.pop()];
  abort.abort();
  for (const n of [1, 2, 3, 4]) queue.push(n);
  queue.close();
  assertEquals(await Promise.all([aborted, first, second]), [undefined, 1, 2]);
  assertEquals([await Array.fromAsync(queue), await queue.pop()], [
    [3, 4],
    undefined,
  ]);
});

memoryTest(
  "a loop that pushes to a closed queue lets others run",
  async (r) => {
    const queue = new Queue<number>();
    assertFalse(queue.closed);
    queue.close();
    let others = false;
    r.reactor.nextTick(() => others = true);
    for (let i = 0; i < 10; i++) if (!queue.push(i)) await queue.drain();
    assertEquals([others, queue.closed, queue.size], [true, true, 0]);
  },
);

Deno.test("a channel gives each item to those subscribed at that moment", async () => {
  const channel = new Channel<number>();
  const heard: number[] = [];
  const abort = new AbortController();
  channel.push(0);
  const leave = channel.subscribe((n) => heard.push(n));
  const [all, aborted] = [
    channel.values(),
    channel.values({ signal: abort.signal }),
  ];
  channel.push(1);
  leave();
  abort.abort();
  assertEquals(channel.subscribers, 1);
  channel.push(2);
  channel.close();
  channel.push(3);
  assertEquals(
    [
      heard,
      ...await Promise.all(
        [all, aborted, channel].map((it) => Array.fromAsync(it)),
      ),
    ],
    [[1], [1, 2], [], []],
  );
});

Deno.test("a subscriber that fails or falls behind holds up nobody", async () => {
  const errors: unknown[] = [];
  const channel = new Channel<number>({
    buffer: 2,
    onError: (e) => errors.push(e),
  });
  const heard: number[] = [];
  channel.subscribe((n) => {
    if (n === 1) throw "threw";
    return n === 2 && Promise.reject("rejected");
  });
  const slow = channel.values();
  channel.subscribe((n) => heard.push(n));
  for (const n of [1, 2, 3]) channel.push(n);
  assertEquals([(await slow.next()).value, (await slow.next()).value], [1, 2]);
  await assertRejects(() => slow.next(), RangeError, "fell further behind");
  assertEquals([heard, errors, channel.subscribers], [[1, 2, 3], [
    "threw",
    "rejected",
  ], 2]);
});

Deno.test("an item pushed by a subscriber reaches everyone in the same order", () => {
  const channel = new Channel<number>();
  const heard: number[] = [];
  channel.subscribe((n) => n === 1 && channel.push(2));
  channel.subscribe((n) => heard.push(n));
  channel.push(1);
  assertEquals(heard, [1, 2]);
});

Deno.test("a callback that always pushes is stopped", () => {
  const errors: unknown[] = [];
  const channel = new Channel<number>({ onError: (e) => errors.push(e) });
  channel.subscribe((n) => channel.push(n + 1));
  channel.push(0);
  assertEquals(errors.map((error) => error instanceof RangeError), [true]);
});

memoryTest(
  "a queue feeds a signal, which streams to a connection",
  async (r) => {
    const { client, conn } = await r.serve({}).dial();
    const queue = new Queue<number>();
    const total = scan(0, asyncInput(queue), (sum, n) => sum + n);
    const sent = conn.sendAll(total.lift((sum) => `${sum};`));
    await client.expect("0;");
    queue.push(5);
    await client.expect("5;");
    queue.close();
    assert(await sent);
  },
);

Deno.test("a pop that is served does not visit the other pops", async () => {
  const queue = new Queue<number>();
  const pops = Array.from({ length: 200 }, () => queue.pop());
  const { filter } = Array.prototype;
  let visits = 0;
  Array.prototype.filter = function (
    this: unknown[],
    keep: Parameters<typeof filter>[0],
  ) {
    visits += this.length;
    return filter.call(this, keep);
  };
  try {
    for (const [i, pop] of pops.entries()) {
      queue.push(i);
      assertEquals(await pop, i);
    }
  } finally {
    Array.prototype.filter = filter;
  }
  assert(visits <= pops.length, `${visits} visits`);
});
