// The compiler does the asserting here: a wrong type fails `deno test`.
import { assertEquals } from "@std/assert";
import * as S from "../../signal/mod.ts";
import type { Events, Signal } from "../../signal/mod.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  (<T>() => T extends B ? 1 : 2) ? true
  : false;

/** `is<T>()(value, true)` compiles only if `value` is exactly a `T`. */
const is = <T>() => <A>(value: A, _same: Same<A, T>) => value;

const count = S.variable(1);
const words = S.mailbox<string>();
const mixed = S.mailbox<string | number>();

Deno.test("types: lift and foldp infer their arguments and results", async () => {
  const lifted = S.lift([count, words], (n, batch) => {
    is<number>()(n, true);
    return is<readonly string[]>()(batch, true).length > n;
  });
  const folded = S.foldp(
    "",
    [lifted, count],
    (text, flag, n) =>
      is<string>()(text, true) + is<boolean>()(flag, true) + n.toFixed(),
  );
  is<Signal<boolean>>()(lifted, true);
  is<Signal<number>>()(count.foldp(0, (sum, n) => sum + n), true);
  is<Signal<number>>()(S.feedback(0, (last) => last.lift((n) => n + 1)), true);
  is<Signal<string>>()(S.input(String, { equals: (a, b) => a === b }), true);
  is<Signal<number>>()(S.lift([count, count].slice(), Math.max), true);
  assertEquals(is<string[]>()(await S.take(folded, 1), true), ["false1"]);
});

Deno.test("types: events stay events, and a signal of arrays stays a signal", () => {
  const isText = (item: unknown) => typeof item === "string";
  is<Events<number>>()(words.map((word) => word.length), true);
  is<Events<string>>()(mixed.filter(isText), true);
  is<Events<string>>()(words.filter((word) => word.length), true);
  is<Events<string | number>>()(S.merge([words, S.every(1)]), true);
  is<Events<number>>()(S.asyncInput(() => Promise.resolve(1)), true);
  is<Events<number>>()(S.asyncInput(new ReadableStream<number>()), true);
  is<Events<number>>()(S.sampleOn(words, count), true);
  is<Events<number>>()(S.alarm(count), true);
  is<Events<string>>()(S.dropRepeats(S.delay(words, 1)), true);
  is<Events<string>>()(S.throttle(S.debounce(words, 1), 1), true);
  is<Events<string>>()(S.share(words), true);
  is<Events<string>>()(S.switchTo(S.constant(words)), true);
  is<Signal<number>>()(S.switchTo(S.constant(count)), true);
  is<Signal<number>>()(S.share(count), true);
  is<Signal<string | null>>()(S.hold(null, words), true);
  is<Signal<number>>()(S.scan(0, words, (n, word) => n + word.length), true);
  const list = is<Signal<readonly string[]>>()(
    S.constant([1]).map(String),
    true,
  );
  const events = is<Events<number>>()(S.changes(count), true);
  assertEquals(`${list} ${events}`, "[object Signal] [object Events]");
});

Deno.test("types: tasks give what their promise or iterable holds", async () => {
  async function* twice<T>(item: T) {
    yield* [item, item];
  }
  const lengthOf = (word: string) => Promise.resolve(word.length);
  is<Events<number>>()(S.task(() => lengthOf("")), true);
  is<Events<AbortSignal>>()(S.task(twice), true);
  is<Events<number>>()(S.switchMap(words, lengthOf), true);
  is<Events<string>>()(S.mergeMap(words, (word) => twice(word)), true);
  is<Events<string>>()(words.flatMap((word) => word.split("")), true);
  is<Events<string>>()(words.flatMap((word) => word || []), true);
  is<Events<string>>()(
    S.mapAccum(0, words, (n, word) => [n + 1, n % 2 ? [word] : []]),
    true,
  );
  is<Events<string>>()(S.loop<string>((e) => S.merge([words, e])), true);
  is<Events<string>>()(S.merge([words, S.never()]), true);
  is<Events<string>>()(
    S.switchTo(count.lift((n) => n ? words : S.never())),
    true,
  );
  is<number>()(count.get(), true);
  const stream = S.task(() => ReadableStream.from([1]));
  assertEquals(await S.take(is<Events<number>>()(stream, true), 2), [[], [1]]);
});

Deno.test("types: one annotation serves where a first value says too little", async () => {
  const all = S.scan([], words, (seen: string[], word) => [...seen, word]);
  const last = S.feedback<number | null>(
    null,
    (previous) => previous.lift((n) => (n ?? 0) + 1),
  );
  const either = S.switchTo<number | string>(
    count.lift((n) => n > 0 ? count : S.constant("none")),
  );
  const events = S.switchTo<number | string>(
    count.lift((n) => n > 0 ? words : S.every(1)),
  );
  const row = S.lift([
    is<Signal<string[]>>()(all, true),
    is<Signal<number | null>>()(last, true),
    is<Signal<number | string>>()(either, true),
    is<Events<number | string>>()(events, true),
  ], (...values) => values);
  assertEquals(await S.take(row, 1), [[[], 1, 1, []]]);
});

/** Never called. */
export function misuses() {
  // @ts-expect-error: a signal that holds an array is not events
  S.scan(0, S.constant([1]), (sum) => sum);
  // @ts-expect-error: nor is a lift of events
  S.delay(words.lift((batch) => batch), 1);
  // @ts-expect-error: there are no items in a number
  count.map(String);
  // @ts-expect-error: the argument is a number
  S.lift([count], (text: string) => text);
  // @ts-expect-error: a fold keeps the type of its state
  count.foldp(0, () => "text");
  // @ts-expect-error: a batch is shared, and so cannot be changed
  words.lift((batch) => batch.push("a"));
  // @ts-expect-error: a task gives a promise or an async iterable
  S.mergeMap(words, (word) => [word]);
  // @ts-expect-error: outputs come in an array
  S.mapAccum(0, words, (n, word) => [n, word]);
  // @ts-expect-error: a deadline is a number
  S.alarm(S.constant(new Date()));
}

Deno.test("types: updates gives arrays of events, or of one value", async () => {
  type Updates<T> =
    & AsyncIterableIterator<readonly T[], undefined>
    & AsyncDisposable;
  await using _batches = is<Updates<string>>()(S.updates(words), true);
  await using _counts = is<Updates<number>>()(S.updates(count), true);
  await using lists = S.updates(S.constant(["a"]));
  is<Updates<string[]>>()(lists, true);
  assertEquals((await lists.next()).value, [["a"]]);
});
