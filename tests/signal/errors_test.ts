import {
  assertEquals,
  assertRejects,
  assertStrictEquals,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import * as S from "../../signal/mod.ts";

function thrownBy(error: unknown, label?: string) {
  const failing = S.constant(1).lift(() => {
    throw error;
  }, { label });
  const outer = failing.lift(String, { label: "outer" });
  return assertThrows(S.stepper(outer).step) as Error;
}

Deno.test("an error names the labelled node that threw it, and stays itself", () => {
  const error = new RangeError("no $& room");
  assertStrictEquals(thrownBy(error, "jobs"), error);
  assertEquals(
    thrownBy(error, "jobs").message,
    'no $& room (in signal "jobs")',
  );
  assertStringIncludes(error.stack!, `RangeError: ${error.message}\n`);
});

Deno.test("an error from a node with no label is untouched", () => {
  assertEquals(thrownBy(new Error("plain")).message, "plain");
});

Deno.test("what cannot carry a label becomes the cause of an error that does", () => {
  for (const thrown of ["text", Object.freeze(new Error("frozen"))]) {
    const error = thrownBy(thrown, "jobs");
    assertStringIncludes(error.message, '(in signal "jobs")');
    assertStrictEquals(error.cause, thrown);
  }
});

Deno.test("a failing source is named by its label", async () => {
  const source = S.asyncInput(() => Promise.reject(new Error("reset")), {
    label: "requests",
  });
  await assertRejects(() => S.take(source, 2), Error, '(in signal "requests")');
});

Deno.test("a wrong argument is refused at once, by name", () => {
  const [value, events] = [S.constant(1), S.mailbox()];
  const bad = (what: unknown) => what as never;
  const cases: [() => unknown, ErrorConstructor, string][] = [
    [() => S.lift(bad(value), String), TypeError, "an array of signals"],
    [() => S.lift([bad(1)], String), TypeError, "a signal, received 1"],
    [() => S.foldp(0, [value], bad(null)), TypeError, "fn must be a function"],
    [() => value.lift(String, { equals: bad(1) }), TypeError, "equals must be"],
    [() => S.scan(0, bad(value), Number), TypeError, "changes() makes events"],
    [() => S.merge([events, bad(value)]), TypeError, "expected events"],
    [
      () => S.asyncInput(bad([1])),
      TypeError,
      "an async iterable or a function",
    ],
    [() => S.feedback(0, bad(() => {})), TypeError, "received undefined"],
    [() => S.input(bad("a")), TypeError, 'received "a"'],
    [() => S.input(Date.now, { every: -1 }), RangeError, "received -1"],
    [() => S.mailbox({ buffer: 0 }), RangeError, "buffer must be"],
    [() => S.share(events, { buffer: 1.5 }), RangeError, "received 1.5"],
    [() => S.every(0), RangeError, "above zero"],
    [() => S.delay(events, NaN), RangeError, "received NaN"],
    [() => S.debounce(events, bad("5")), RangeError, 'received "5"'],
    [() => S.throttle(events, -5), RangeError, "received -5"],
    [() => S.ticks(bad({})), TypeError, "expected a signal"],
  ];
  for (const [call, type, text] of cases) assertThrows(call, type, text);
});

Deno.test("map on a signal that holds no array says so", () => {
  const signal = S.constant(1) as unknown as S.Signal<number[]>;
  assertThrows(S.stepper(signal.map(String)).step, TypeError, "hold an array");
});
