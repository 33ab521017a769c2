// The examples of Telegraph's README, for either style to run.
import { assertEquals, assertThrows } from "@std/assert";
import type { App } from "../../dsl/mod.ts";
import { talk, talkRaw } from "./_support.ts";

type Verbs = Pick<
  App,
  | "handle"
  | "before"
  | "after"
  | "configure"
  | "set"
  | "enable"
  | "disable"
  | "options"
  | "config"
>;

export const examples: Record<string, (verbs: Verbs, app: App) => unknown> = {
  async "the first program"({ handle }, app) {
    handle(/^HELLO$/, () => "HELLO DUDE!");
    assertEquals(await talkRaw(app, "HELLO\r\n"), "HELLO DUDE!\n");
  },

  async "strings and regular expressions, the first match winning"(
    { handle },
    app,
  ) {
    handle(/^FOO$/, () => "regexp");
    handle("BAR", () => "string");
    handle(/^(FOO|BAR)/, () => "later");
    assertEquals(await talk(app, "FOO\nBAR\nBARS\n"), [
      "regexp",
      "string",
      "later",
    ]);
  },

  async "params by alias and by position"({ handle }, app) {
    const seen: string[] = [];
    handle(
      /^FOO (\w+) (\w+)/,
      { with: ["id"] },
      (c) => seen.push(c.params.id, c.params[2]),
    );
    assertEquals(await talk(app, "FOO hello world\n"), []);
    assertEquals(seen, ["hello", "world"]);
  },

  async "a named handler"({ handle }, app) {
    handle(/^FOO (\w+)/, { name: "foo" }, () => "Hello!");
    assertEquals(await talk(app, "FOO x\n"), ["Hello!"]);
  },

  async "a returned string, and nothing else"({ handle }, app) {
    handle(/^FOO/, () => "bar");
    handle(/^BAR/, () => 42);
    assertEquals(await talkRaw(app, "BAR\nFOO\n"), "bar\n");
  },

  async "answer and say"({ handle }, app) {
    handle(/^FOO/, (c) => c.answer("This is SPARTA!"));
    handle(/^BAR/, (c) => c.say("So it is"));
    assertEquals(
      await talkRaw(app, "FOO\nBAR\n"),
      "This is SPARTA!\nSo it is\n",
    );
  },

  async "send"({ handle }, app) {
    handle(/^FOO/, (c) => {
      c.send("This");
      c.send("is");
      c.send("SPARTA!\n");
    });
    assertEquals(await talkRaw(app, "FOO\n"), "ThisisSPARTA!\n");
  },

  async "answer_ and say_ shortcuts"({ handle }, app) {
    handle(/^FOO/, (c) => c.answer_ok());
    handle(/^BAR/, (c) => c.answer_foo_bar("blah"));
    handle(/^BAZ/, (c) => c.say_foo_bar("blah", 2));
    handle(/^QUX/, (c) => c.answerAs("foo_bar", "blah"));
    assertEquals(
      await talkRaw(app, "FOO\nBAR\nBAZ\nQUX\n"),
      "OK\nFOO_BAR blah\nFOO_BAR blah 2\nFOO_BAR blah\n",
    );
  },

  async "filters that share state and change params"(
    { handle, before, after },
    app,
  ) {
    before((c) => {
      c.session.answer = "Whazzzzup!?";
      c.params.foo = "bar";
    });
    handle("HELLO", (c) => `${c.session.answer} ${c.params.foo}`);
    after((c) => c.say(c.params.foo));
    assertEquals(await talk(app, "HELLO\n"), ["Whazzzzup!? bar", "bar"]);
  },

  async "filters for a name and for a pattern"({ handle, before, after }, app) {
    before({ name: "foo" }, (c) => c.session.foo = true);
    after({ name: "foo" }, (c) => c.session.foo = false);
    before(/^BAR/, (c) => c.session.bar = true);
    handle(/^FOO/, { name: "foo" }, (c) => `${c.session.foo} ${c.session.bar}`);
    handle(/^BAR/, (c) => `${c.session.foo} ${c.session.bar}`);
    assertEquals(await talk(app, "FOO\nBAR\n"), [
      "true undefined",
      "false true",
    ]);
  },

  async "configure, once, for all or some environments"(
    { configure, set, enable, disable, config },
    app,
  ) {
    const ran: string[] = [];
    set("environment", "test");
    configure(() => {
      ran.push("any");
      set("foo", "bar");
      enable("bar");
      disable("yadayada");
    });
    configure("production", () => ran.push("production"));
    configure("production", "test", () => ran.push("either"));
    assertEquals(ran, []);
    await talk(app);
    await talk(app);
    assertEquals(ran, ["any", "either"]);
    assertEquals([config.foo, config.bar, config.yadayada], [
      "bar",
      true,
      false,
    ]);
  },

  async "config in a filter and a handler"({ handle, before, set }, app) {
    set("environment", "staging");
    before((c) => c.say(c.config.environment));
    handle("FOO", (c) => `${c.config.host} ${c.config.port} ${c.config.debug}`);
    assertEquals(await talk(app, "FOO\n"), ["staging", "localhost 1234 false"]);
  },

  "the reserved settings"({ set }) {
    for (const name of ["app_file", "run", "running"]) {
      assertThrows(() => set(name, 1), TypeError, "reserved");
    }
  },

  "the built-in options, which cannot be redefined"({ options, set }) {
    options((o) => o.on("-t", "--test [TEST]", (value) => set("test", value)));
    for (
      const name
        of "-h --host -p --port -e --env -d --debug --help --workers -t".split(
          " ",
        )
    ) {
      assertThrows(
        () => options((o) => o.on(name, () => {})),
        TypeError,
        `${name}: it is defined already`,
      );
    }
  },
};
