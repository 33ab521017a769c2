import { assertEquals } from "@std/assert";
import * as classic from "../../dsl/classic.ts";
import { App } from "../../dsl/mod.ts";
import { talk } from "./_support.ts";
import { examples } from "./_telegraph.ts";

// The classic style has one app a module, so each example imports its own.
// They are spelt out, since a computed import needs a permission.
const copies = [
  () => import("../../dsl/classic.ts?0"),
  () => import("../../dsl/classic.ts?1"),
  () => import("../../dsl/classic.ts?2"),
  () => import("../../dsl/classic.ts?3"),
  () => import("../../dsl/classic.ts?4"),
  () => import("../../dsl/classic.ts?5"),
  () => import("../../dsl/classic.ts?6"),
  () => import("../../dsl/classic.ts?7"),
  () => import("../../dsl/classic.ts?8"),
  () => import("../../dsl/classic.ts?9"),
  () => import("../../dsl/classic.ts?10"),
  () => import("../../dsl/classic.ts?11"),
  () => import("../../dsl/classic.ts?12"),
  () => import("../../dsl/classic.ts?13"),
];

for (const [name, example] of Object.entries(examples)) {
  Deno.test(`modular: ${name}`, async () => {
    const app = new App();
    const verbs = new Proxy(app, {
      get(app, name) {
        const value = Reflect.get(app, name);
        return typeof value === "function" ? value.bind(app) : value;
      },
    });
    await example(verbs, app);
  });

  Deno.test(`classic: ${name}`, async () => {
    const verbs = await copies.pop()!();
    await example(verbs, verbs.default);
  });
}

Deno.test("modular: helpers", async () => {
  const app = new App().helpers({
    hello: (what: string) => `Hello ${what}!`,
    shout() {
      this.answer(this.hello(this.params.name).toUpperCase());
    },
  });
  app.before((c) => c.shout());
  app.handle(
    /^Hi! I'm (\w+)/,
    { with: ["name"] },
    (c) => c.hello(c.params.name),
  );
  assertEquals(await talk(app, "Hi! I'm Ada\n"), ["HELLO ADA!", "Hello Ada!"]);
});

Deno.test("classic: helpers, each with its own request after an await", async () => {
  const { hello, name } = classic.helpers({
    hello: (what: string) => `Hello ${what}!`,
    name() {
      return this.params.name;
    },
  });
  const both = Promise.withResolvers<void>();
  let waiting = 0;
  classic.handle(/^Hi! I'm (\w+)/, { with: ["name"] }, async () => {
    if (++waiting === 2) both.resolve();
    await both.promise;
    return hello(name());
  });
  classic.after((c) => c.say(`Bye ${name()}`));
  assertEquals(
    await Promise.all([
      talk(classic.app, "Hi! I'm Ada\nHi! I'm Eve\n"),
      talk(classic.app, "Hi! I'm Bob\n"),
    ]),
    [["Hello Ada!", "Bye Ada", "Hello Eve!", "Bye Eve"], [
      "Hello Bob!",
      "Bye Bob",
    ]],
  );
});
