import { assertEquals } from "@std/assert";
import {
  changes,
  constant,
  dropRepeats,
  type Events,
  feedback,
  hold,
  lift,
  merge,
  sampleOn,
  scan,
  stepper,
  take,
  variable,
} from "../../signal/mod.ts";
import { counted, marbles } from "./_helpers.ts";

type Numbers = Events<number>;
const add = (a: number, b: number) => a + b;

Deno.test("map and filter get the item alone, with no index", () => {
  const parse = (texts: Events<string>) =>
    texts.map(parseInt).filter((...args) => args.length === 1 && args[0] > 1);
  assertEquals(marbles(parse, ["1", "2", "10"], []), [[], [2, 10], []]);
});

Deno.test("merge keeps every event, in the order of its inputs", () => {
  const both = (n: Numbers) =>
    merge([n.map((x) => [x]), n.filter((x) => x > 1)]);
  assertEquals(marbles(both, [1], [2, 2], []), [
    [],
    [[1]],
    [[2], [2], 2, 2],
    [],
  ]);
});

Deno.test("scan steps once an item, and not on a quiet tick", () => {
  const fn = counted(add);
  const total = (n: Numbers) => scan(0, n, fn);
  assertEquals(marbles(total, [1, 2], [], [], [2]), [0, 3, 3, 3, 5]);
  assertEquals(fn.calls, 3);
});

Deno.test("a scan whose equals is always false changes only on events", () => {
  const log = (n: Numbers) =>
    changes(scan([] as number[], n, (all, x) => (all.push(x), all), {
      equals: () => false,
    })).map(({ length }) => length);
  assertEquals(marbles(log, [7], [], [7, 7]), [[], [1], [], [3]]);
});

Deno.test("hold keeps the latest event, undefined included", () => {
  const latest = (n: Events<number | undefined>) => hold("none", n);
  assertEquals(
    marbles(latest, [1, 2], [], [undefined]),
    ["none", 2, 2, undefined],
  );
});

Deno.test("sampleOn gives this tick's value once for each event", () => {
  const sampled = (n: Numbers) => sampleOn(n, scan(0, n, add));
  assertEquals(marbles(sampled, [1, 2], [], [0]), [[], [3, 3], [], [3]]);
});

Deno.test("changes leaves out the first value and any equal one", () => {
  const changed = (n: Numbers) => changes(hold(0, n));
  assertEquals(marbles(changed, [1], [1], [2], [3]), [[], [1], [], [2], [3]]);
});

Deno.test("dropRepeats looks within a tick and across ticks", () => {
  assertEquals(
    marbles(dropRepeats<number | undefined>, [undefined, 1, 1], [], [1], [
      2,
      1,
    ]),
    [[], [undefined, 1], [], [], [2, 1]],
  );
  const apart = (n: Numbers) => dropRepeats(n, { equals: (a, b) => b - a < 2 });
  assertEquals(marbles(apart, [1, 2, 3, 4]), [[], [1, 3]]);
});

Deno.test("feedback shows the value of the tick before", async () => {
  const pairs = feedback([0, 1], (last) => last.lift(([a, b]) => [b, a + b]));
  assertEquals(await take(pairs.lift(([a]) => a), 6), [1, 1, 2, 3, 5, 8]);
});

Deno.test("feedback loops nest, and each run has its own", async () => {
  const outer = feedback(
    1,
    (a) =>
      feedback(0, (b) => lift([a, b, constant(1)], (x, y, z) => x + y + z))
        .lift((n) => n * 2),
  );
  assertEquals(await take(outer, 3), [4, 14, 44]);
  assertEquals(await take(outer, 1), [4]);
});

Deno.test("feedback that has settled computes nothing", () => {
  const level = variable(3);
  const highest = counted(Math.max);
  using run = stepper(feedback(0, (last) => lift([last, level], highest)));
  for (let i = 0; i < 5; i++) assertEquals(run.step(), 3);
  assertEquals(highest.calls, 2);
});
