// The counterparts of frypan's eight unit tests, with its expected values.
import { assertEquals } from "@std/assert";
import {
  asyncInput,
  constant,
  foldp,
  input,
  lift,
  take,
} from "../../signal/mod.ts";

const upTo = (last: number) => Array.from({ length: last + 1 }, (_, n) => n);

Deno.test("frypan: a constant", async () => {
  assertEquals(await take(constant("obj"), 3), ["obj", "obj", "obj"]);
});

Deno.test("frypan: an input", async () => {
  const numbers = upTo(100);
  assertEquals(await take(input(() => numbers.shift()), 3), [0, 1, 2]);
  assertEquals(numbers[0], 3);
});

Deno.test("frypan: an input in the background", async () => {
  const numbers = upTo(1000);
  const source = asyncInput(() => numbers.shift(), { buffer: 2 });
  const batches = await take(source, 100);
  assertEquals(batches.flat().slice(0, 10), upTo(9));
  assertEquals(batches.filter(({ length }) => length > 2), []);
});

Deno.test("frypan: a lift", async () => {
  const joined = lift([constant("c1"), constant("c2")], (a, b) => a + b);
  assertEquals(await take(joined, 2), ["c1c2", "c1c2"]);
});

Deno.test("frypan: a fold", async () => {
  const inputs = [constant("c1"), constant("c2")];
  const joined = foldp("", inputs, (all, a, b) => all + a + b);
  assertEquals(await take(joined, 2), ["c1c2", "c1c2c1c2"]);
});

Deno.test("frypan: a lift is memoised", async () => {
  const effects: number[] = [];
  const sum = lift([constant(1), constant(2)], (a, b) => {
    effects.push(a + b);
    return a + b;
  });
  assertEquals(await take(sum, 5), [3, 3, 3, 3, 3]);
  assertEquals(effects, [3]);
});

Deno.test("frypan: a fold is memoised", async () => {
  const effects: number[] = [];
  const product = foldp(0, [constant(1), constant(2)], (all, a, b) => {
    effects.push(all * a * b);
    return all * a * b;
  });
  assertEquals(await take(product, 5), [0, 0, 0, 0, 0]);
  assertEquals(effects, [0, 0]);
});

Deno.test("frypan: methods chain", async () => {
  const squares = constant(0)
    .lift((n) => n + 1)
    .foldp(0, (sum, n) => sum + n)
    .foldp<number[]>([], (all, n) => [...all, n])
    .filter((n) => n % 2 === 0)
    .map((n) => n * n);
  assertEquals(
    await take(squares, 6),
    [[], [4], [4], [4, 16], [4, 16], [4, 16, 36]],
  );
});
