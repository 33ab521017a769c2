// What a tick computes, by the shape of the graph.
import { assertEquals, assertStrictEquals } from "@std/assert";
import {
  constant,
  foldp,
  input,
  lift,
  mailbox,
  merge,
  scan,
  type Signal,
  stepper,
  take,
  variable,
} from "../../signal/mod.ts";
import { counted } from "./_helpers.ts";

Deno.test("an uneven diamond under a fold takes one consistent step a tick", async () => {
  let n = 0;
  const read = counted(() => ++n);
  const top = input(read);
  const long = top.lift((x) => x + 1).lift((x) => x * 10).lift((x) => x - 10);
  const log = foldp("", [top, long], (all, a, b) => `${all}${a}:${b} `);
  assertEquals((await take(log, 3)).at(-1), "1:10 2:20 3:30 ");
  assertEquals(read.calls, 3);
});

Deno.test("a chain of 100,000 lifts builds, ticks and ends", async () => {
  let n = 0;
  let chain = input(() => n++);
  for (let i = 0; i < 100_000; i++) chain = chain.lift((x) => x + 1);
  assertEquals(await take(chain, 3), [100_000, 100_001, 100_002]);
});

Deno.test("a merge takes 200,000 inputs, all of them busy", () => {
  const source = mailbox<number>();
  using run = stepper(merge(Array(200_000).fill(source)));
  run.step();
  source.send(1);
  assertEquals(run.step().length, 200_000);
});

Deno.test("a fold counts simultaneous and repeated events", () => {
  const [a, b] = [mailbox<string>(), mailbox<string>()];
  const folded = foldp(0, [a, b], (n, x, y) => n + x.length + y.length);
  const scanned = scan(0, merge([a, b, a]), (n) => n + 1);
  using run = stepper(lift([folded, scanned], (...counts) => counts));
  run.step();
  a.send("x");
  b.send("x");
  assertEquals(run.step(), [2, 3]);
  a.send("x");
  assertEquals(run.step(), [3, 5]);
  a.send("x");
  assertEquals([run.step(), run.step()], [[4, 7], [4, 7]]);
});

Deno.test("a tick calls only the functions whose input changed", () => {
  const add = counted((...values: number[]) => values.reduce((a, b) => a + b));
  const sources = Array.from({ length: 5000 }, () => variable(0));
  using run = stepper(lift(sources.map((source) => source.lift(add)), add));
  run.step();
  add.calls = 0;
  assertEquals([run.step(), add.calls], [0, 0]);
  for (const index of [0, 511, 512, 4999]) sources[index].set(1);
  assertEquals([run.step(), add.calls], [4, 5]);
});

Deno.test("a lift gets any number of inputs in order", () => {
  for (let count = 0; count < 10; count++) {
    const values = [1, 0.5, -0, "a", NaN, null, undefined, [], 2]
      .slice(0, count);
    const inputs = values.map((value) => constant(value));
    using run = stepper(lift(inputs, (...all) => all));
    assertEquals(run.step(), values);
  }
});

Deno.test("a change is what Object.is says it is", () => {
  const values = [NaN, NaN, 0, -0, -0, "0", 1n, 1n, {}, {}, undefined, null];
  const source = variable<unknown>("first");
  const fn = counted(() => {});
  using run = stepper(source.lift(fn));
  run.step();
  values.forEach((value, index) => {
    fn.calls = 0;
    source.set(value);
    run.step();
    assertEquals(fn.calls, Object.is(value, values[index - 1]) ? 0 : 1);
  });
});

Deno.test("equals keeps the old value and spares the dependents", () => {
  const first = { id: 1 };
  const user = variable(first, { equals: (a, b) => a.id === b.id });
  const pass = counted((value: typeof first) => value);
  using run = stepper(user.lift(pass));
  run.step();
  user.set({ id: 1 });
  assertStrictEquals(run.step(), first);
  user.set({ id: 2 });
  assertEquals([run.step(), pass.calls], [{ id: 2 }, 2]);
});

Deno.test("a fold rests by its own equals, and loses no state to it", () => {
  const amount = variable(1);
  const add = counted((sum: number, n: number) => sum + n);
  const equals = (a: number, b: number) => Math.abs(a - b) < 10;
  using run = stepper(amount.foldp(0, add, { equals }));
  assertEquals([run.step(), run.step(), run.step(), add.calls], [1, 1, 1, 2]);
  amount.set(9);
  assertEquals(run.step(), 11);
});

Deno.test("all empty batches are one frozen array", () => {
  const source = mailbox<number>();
  const quiet: Signal<unknown>[] = [
    source.filter(() => false),
    merge([]),
    mailbox().map(String),
  ];
  using run = stepper(lift([source, ...quiet], (...all) => all));
  const [empty] = run.step();
  source.send(1);
  for (const batch of run.step().slice(1)) assertStrictEquals(batch, empty);
  assertEquals(Object.isFrozen(empty), true);
});

Deno.test("state belongs to a run, so a graph can run twice at once", () => {
  const count = constant(1).foldp(0, (sum, n) => sum + n);
  using first = stepper(count);
  using second = stepper(count);
  assertEquals([first.step(), first.step(), second.step()], [1, 2, 1]);
});
