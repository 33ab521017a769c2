import { Readable } from "node:stream";
import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import {
  asyncInput,
  mailbox,
  stepper,
  take,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record } from "./_helpers.ts";

async function* from<T>(...items: T[]) {
  yield* items;
}

Deno.test("asyncInput starts with an empty batch and ends with its source", async () => {
  const batches = await Array.fromAsync(asyncInput(from(1, 1, undefined, 2)));
  assertEquals([batches[0], batches.flat()], [[], [1, 1, undefined, 2]]);
  assertEquals(await Array.fromAsync(asyncInput(from())), [[]]);
});

Deno.test("asyncInput reads nothing before a run, and no more than its buffer", async () => {
  let n = 0;
  const read = counted(() => n++);
  await using run = ticks(asyncInput(read, { buffer: 3 }));
  await nextTurn();
  assertEquals(read.calls, 0);
  await run.next();
  await nextTurn();
  assertEquals(read.calls, 3);
  assertEquals((await run.next()).value, [0, 1, 2]);
  await nextTurn();
  assertEquals(read.calls, 6);
});

Deno.test("asyncInput delivers the items that came before a failure", async () => {
  const failure = new Error("broken");
  async function* failing() {
    yield* [1, 2];
    throw failure;
  }
  await using run = record(ticks(asyncInput(failing())));
  await nextTurn();
  assertEquals([run.seen.flat(), run.error === failure], [[1, 2], true]);
});

Deno.test("a second run over a source that can be read once points to share", async () => {
  for (
    const source of [from(1), ReadableStream.from([1]), Readable.from([1])]
  ) {
    const events = asyncInput(source);
    await take(events, 1);
    await assertRejects(() => take(events, 1), TypeError, "share()");
  }
});

Deno.test("a Node stream is read whole, and destroyed if left while it is silent", async () => {
  const batches = await Array.fromAsync(asyncInput(Readable.from([1, 2, 3])));
  assertEquals(batches.flat(), [1, 2, 3]);
  const silent = new Readable({ read() {} });
  await take(asyncInput(silent), 1);
  assertEquals(silent.destroyed, true);
});

Deno.test("asyncInput points a function that makes generators to task", async () => {
  assertThrows(() => asyncInput(from.bind(null, 1)), TypeError, "task()");
  assertThrows(() => asyncInput(function* () {}), TypeError, "task()");
  const wrapped = asyncInput(() => from(1));
  await assertRejects(() => take(wrapped, 2), TypeError, "task()");
  // An item may itself be iterable, as an accepted connection is.
  const [, items] = await take(asyncInput(() => Promise.resolve(from(1))), 2);
  assertEquals(await Array.fromAsync(items[0]), [1]);
});

Deno.test("a source that starts anew each time can run twice", async () => {
  const events = asyncInput({ [Symbol.asyncIterator]: () => from(1) });
  for (const _ of [1, 2]) assertEquals(await take(events, 9), [[], [1]]);
});

Deno.test("a mailbox reaches every run, or none if one is full", () => {
  const box = mailbox<number>({ buffer: 2 });
  using fast = stepper(box);
  using slow = stepper(box);
  fast.step();
  slow.step();
  assertEquals([1, 2].map(box.send), [true, true]);
  assertEquals([fast.step(), box.send(3)], [[1, 2], false]);
  assertEquals([slow.step(), box.send(4)], [[1, 2], true]);
  assertEquals([fast.step(), slow.step()], [[4], [4]]);
});

Deno.test("a mailbox keeps what its last run left for the next", async () => {
  const box = mailbox<number>();
  box.send(1);
  assertEquals(await take(box, 1), [[]]);
  box.send(2);
  assertEquals(await take(box, 2), [[], [1, 2]]);
});

Deno.test("a send from within a tick arrives on the next", async () => {
  const box = mailbox<number>();
  box.send(1);
  const echoed = box.map((n) => (box.send(n + 1), n));
  assertEquals(await take(echoed, 4), [[], [1], [2], [3]]);
});

Deno.test("a variable's get gives what was last set, with a run or without", () => {
  const level = variable(1);
  const { get, set } = level;
  set(get() + 1);
  using run = stepper(level);
  assertEquals(run.step(), 2);
  set(get() + 1);
  assertEquals([get(), run.step()], [3, 3]);
});

Deno.test("a variable gives each run its latest value, however far behind", () => {
  const level = variable(0);
  const runs = [0, 1, 2].map(() => stepper(level));
  const step = () => runs.map((run) => run.step());
  step();
  for (const n of [1, 2, 3]) {
    level.set(n);
    assertEquals(runs[1].step(), n);
  }
  assertEquals(step(), [3, 3, 3]);
  runs.splice(1, 1)[0][Symbol.dispose]();
  level.set(4);
  assertEquals(step(), [4, 4]);
});

Deno.test("a variable reaches each run as others come and go", () => {
  const value = variable(0);
  const runs = [stepper(value)];
  const see = (n: number) => (value.set(n), runs.map((run) => run.step()));
  assertEquals([see(1), see(2)], [[1], [2]]);
  runs.push(stepper(value));
  assertEquals([see(3), see(4)], [[3, 3], [4, 4]]);
  runs.shift()![Symbol.dispose]();
  value.set(5);
  assertEquals([see(6), see(7), see(8)], [[6], [7], [8]]);
  runs[0][Symbol.dispose]();
});
