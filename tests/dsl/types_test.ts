// `deno test` checks these types before it runs anything.
import { assertEquals } from "@std/assert";
import { helpers } from "../../dsl/classic.ts";
import {
  App,
  type OptionValue,
  type Params,
  type ParamsOf,
} from "../../dsl/mod.ts";
import { talk } from "./_support.ts";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends
  <T>() => T extends B ? 1 : 2 ? true : false;

/** `typed<T>()(value)` compiles only if the value's type is exactly `T`. */
const typed = <Expected>() =>
<Actual>(
  value: Actual,
  ..._: Same<Actual, Expected> extends true ? [] : [never]
) => value;

true satisfies Same<ParamsOf<RegExp>, Params>;
true satisfies Same<ParamsOf<string>, Params>;
true satisfies Same<ParamsOf<`${string} :word`>, Params>;
true satisfies Same<ParamsOf<"HELLO">, Params>;
true satisfies Same<OptionValue<"-t" | "--test [TEST]">, string | undefined>;
true satisfies Same<OptionValue<"--name NAME">, string>;
true satisfies Same<OptionValue<"--[no-]color" | "Use color">, boolean>;

Deno.test("params, the session and helpers are inferred", async () => {
  const app = new App({ session: () => ({ count: 1 }) })
    .helpers({
      twice() {
        return typed<number>()(this.session.count) * 2;
      },
    })
    .helpers({
      show(unit: string) {
        return `${this.twice()}${unit}`;
      },
    })
    .handle("SET :key :unit? *rest?", {
      when: (c) => c.twice() > 0 && c.params.key,
    }, (c) => {
      typed<string | undefined>()(c.params.unit);
      typed<string>()(c.params[1]);
      // @ts-expect-error The pattern has no such name.
      c.params.kye;
      // @ts-expect-error Nor has the session.
      c.session.total;
      // @ts-expect-error Nor the context.
      c.anwser;
      // @ts-expect-error The helper takes a string.
      c.show(1);
      c.answer_any_name(c.show(typed<string>()(c.params.key)));
    });
  assertEquals(await talk(app, "SET kg\n"), ["ANY_NAME 2kg"]);
});

Deno.test("a frame has the framer's type", async () => {
  const app = new App({
    framer: () => (input) =>
      input.length
        ? { line: "SIZE", size: input.take(input.length).length }
        : undefined,
  }).handle("SIZE", (c) => `${typed<number>()(c.frame.size)}`).onConnect((c) =>
    typed<undefined>()(c.frame)
  );
  assertEquals(await talk(app, "abc"), ["3"]);
});

Deno.test("classic helpers keep their signatures", () => {
  const { add } = helpers({ add: (a: number, b: number) => a + b });
  assertEquals(typed<number>()(add(1, 2)), 3);
});

Deno.test("handlers and filters of every form need no annotation", async () => {
  const store = new Map([["b", "2"]]);
  const app = new App({ session: () => ({ user: "" }) });
  app.handle("GET :key", (c) => store.get(c.params.key) ?? "NOT_FOUND");
  app.handle(
    /^FOO (\w+) (\w+)/,
    { with: ["id"], name: "foo" },
    (c) => `${c.params.id} ${c.params[2]}`,
  );
  app.handle(/^BAR/, (c) => {
    c.answer_foo_bar("blah");
  });
  app.before((_c) => {});
  app.before(/^BAR/, (_c) => {});
  app.after({ name: "foo" }, (_c) => {});
  await using client = app.connect();
  assertEquals(await client.request("GET a"), "NOT_FOUND");
  assertEquals(await talk(app, "GET b\nFOO x y\nBAR\n"), [
    "2",
    "x y",
    "FOO_BAR blah",
  ]);
});
