import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  changes,
  constant,
  delay,
  type Events,
  loop,
  mapAccum,
  merge,
  mergeMap,
  never,
  take,
  task,
  toMermaid,
  updates,
} from "../../signal/mod.ts";
import { marbles, timeline } from "./_helpers.ts";

const one = <T>(value: T) => task(() => Promise.resolve(value));

Deno.test("flatMap gives any number of events for each, one level deep", () => {
  const results = [[], [1, [2]], "text"];
  assertEquals(
    marbles(
      (e: Events<number>) => e.flatMap<number, unknown>((i) => results[i]),
      [0],
      [1, 2],
    ),
    [[], [], [1, [2], "text"]],
  );
});

Deno.test("mapAccum carries its state over items and ticks, anew in each run", async () => {
  const pairs = (e: Events<number>) =>
    mapAccum(0, e, (held, n) => held ? [0, [held, n]] : [n, []]);
  assertEquals(marbles(pairs, [1], [], [2, 3, 4, 5], []), [
    [],
    [],
    [],
    [1, 2, 3, 4],
    [],
  ]);
  const sums = mapAccum(1, one(2), (sum, n) => [sum + n, [sum + n]]);
  for (const _ of [1, 2]) assertEquals(await take(sums, 9), [[], [3]]);
});

Deno.test("mapAccum names a result of the wrong shape", async () => {
  const wrong = [[undefined, "undefined"], [[0, "ab"], '"ab" as outputs']];
  for (const [result, received] of wrong) {
    await assertRejects(
      () => take(mapAccum(0, one(1), () => result as never), 2),
      TypeError,
      `received ${received}`,
    );
  }
});

Deno.test("never adds nothing to a merge, and changes neither its pace nor its end", async () => {
  assertEquals(await Array.fromAsync(merge([never(), one(1)])), [[], [1]]);
  const counts = changes(constant(1).foldp(0, (sum, n) => sum + n));
  assertEquals(await take(merge([never(), counts]), 3), [[], [2], [3]]);
  assertEquals(await Array.fromAsync(updates(never())), []);
});

Deno.test("a loop shows each event once on the next tick, and causes that tick", async () => {
  const circling = loop<string>((earlier) => merge([one("a"), earlier]));
  assertEquals(await take(circling, 4), [[], ["a"], ["a"], ["a"]]);
  const halves = (e: Events<number>) =>
    loop<number>((earlier) =>
      merge([e, earlier.flatMap((n) => n % 2 ? [] : [n / 2])])
    );
  assertEquals(marbles(halves, [4], [6], [], []), [
    [],
    [4],
    [6, 2],
    [3, 1],
    [],
  ]);
});

Deno.test("a loop goes through time", async () => {
  const echoes = (e: Events<string>) =>
    loop<string>((earlier) => {
      const short = earlier.filter(({ length }) => length < 3);
      return merge([e, delay(short, 10).map((text) => `${text}!`)]);
    });
  assertEquals(await timeline(echoes, { 5: "a" }), "a@5 a!@15 a!!@25");
});

Deno.test("a loop through a crowded mergeMap visits a whole tree, and ends", async () => {
  const nodes = loop<number>((found) =>
    mergeMap(merge([one(1), found]), async function* (n) {
      if (n < 512) yield* [2 * n, 2 * n + 1];
    }, { limit: 2, buffer: 2 })
  );
  assertEquals(
    (await Array.fromAsync(nodes)).flat().sort((a, b) => a - b),
    Array.from({ length: 1022 }, (_, i) => i + 2),
  );
});

Deno.test("a loop that grows without end throws at its buffer", async () => {
  const doubling = loop<number>(
    (earlier) => merge([one(1), earlier, earlier]),
    { label: "twice" },
  );
  await assertRejects(
    () => Array.fromAsync(doubling),
    RangeError,
    'holds 65536 events, received 131072 (in signal "twice")',
  );
});

Deno.test("a loop takes only events, and is drawn with a dotted arrow", () => {
  assertThrows(() => loop(() => constant([]) as never), TypeError, "events");
  assertEquals(toMermaid(loop((e) => e.map(String))).split("\n  ").slice(1), [
    'n0(["map"])',
    'n1(["loop"])',
    "n1 --> n0",
    "n0 -.-> n1",
  ]);
});
