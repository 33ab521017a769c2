// Results, halt, pass, close and errors, in each phase of a request.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { App, type Context, ProtocolError } from "../../dsl/mod.ts";
import { raw, rig, settle, talk, talkRaw } from "./_support.ts";

const INTERNAL = "ERROR internal error";

type Phase = "when" | "before" | "handler" | "after";

const acts = {
  halt: (c: Context) => c.halt("halted"),
  pass: (c: Context) => c.pass(),
  close: (c: Context) => c.close("bye"),
  throw: () => {
    throw new Error("secret");
  },
  refuse: () => {
    throw new ProtocolError("bad");
  },
};

// The lines that GO gets, where "next" is the reply to a later request, and how many errors are logged.
const outcomes: [keyof typeof acts, Phase, string, number][] = [
  ["halt", "when", "halted,after,next", 0],
  ["halt", "before", "halted,after,next", 0],
  ["halt", "handler", "before,halted,after,next", 0],
  ["halt", "after", "before,first,halted,after,next", 0],
  ["pass", "when", `${INTERNAL},after,next`, 1],
  ["pass", "before", `${INTERNAL},after,next`, 1],
  ["pass", "handler", "before,second,after,next", 0],
  ["pass", "after", "before,first,after,next", 1],
  ["close", "before", "bye,after", 0],
  ["close", "handler", "before,bye,after", 0],
  ["close", "after", "before,first,bye,after", 0],
  ["throw", "when", `${INTERNAL},after,next`, 1],
  ["throw", "before", `${INTERNAL},after,next`, 1],
  ["throw", "handler", `before,${INTERNAL},after,next`, 1],
  ["throw", "after", "before,first,after,next", 1],
  ["refuse", "when", "ERROR bad,after", 0],
  ["refuse", "before", "ERROR bad,after", 0],
  ["refuse", "handler", "before,ERROR bad,after", 0],
  ["refuse", "after", "before,first,ERROR bad,after", 0],
];

for (const [act, phase, expected, errors] of outcomes) {
  Deno.test(`${act} in ${phase}`, async () => {
    for (const later of phase === "when" ? [false] : [false, true]) {
      const { app, log } = rig();
      const at = (here: Phase, otherwise?: unknown) => (c: Context) =>
        here !== phase
          ? otherwise
          : later
          ? settle().then(() => acts[act](c))
          : acts[act](c);
      app.before("GO", at("before")).before("GO", (c) => c.say("before"))
        .handle("GO", { when: at("when", true) }, at("handler", "first"))
        .handle("GO", () => "second")
        .after("GO", at("after")).after("GO", (c) => c.say("after"))
        .handle("NEXT", () => "next");
      assertEquals((await talk(app, "GO\nNEXT\n")).join(), expected);
      assertEquals(log.error.length, errors);
    }
  });
}

Deno.test("each kind of result is sent as documented", async () => {
  const app = new App({ lineEnd: "\r\n" })
    .handle("EMPTY", () => "")
    .handle("BYTES", () => Promise.resolve(raw("\0\xff\r")))
    .handle("OBJECT", () => ({ a: 1 }))
    .handle("NULL", () => null)
    .handle("MANY", async function* () {
      yield* ["a", { b: 1 }, raw("c")];
    });
  assertEquals(
    await talkRaw(app, "EMPTY\nBYTES\nOBJECT\nNULL\nMANY\n"),
    '\r\n\0\xff\ra\r\n{"b":1}\r\nc',
  );
});

Deno.test("synchronous requests run with no promise job between them", async () => {
  const order: string[] = [];
  const app = new App().before(() => {}).after(() => {}).handle("A", () => {
    order.push("request");
    queueMicrotask(() => order.push("job"));
  });
  await talk(app, "A\nA\n");
  assertEquals(order, ["request", "request", "job", "job"]);
});

Deno.test("a filter runs once across a pass, and as soon as its condition holds", async () => {
  const app = new App()
    .before({ when: () => true }, (c) => {
      c.params.added = "kept";
      c.say("once");
    })
    .before({ when: (c) => c.params.key === "secret" }, (c) => c.halt("DENIED"))
    .handle(/^GET/, (c) => c.pass())
    .handle("GET :key", (c) => JSON.stringify(c.params));
  assertEquals(await talk(app, "GET a\nGET secret\nGET\n"), [
    "once",
    '{"1":"a","key":"a","added":"kept"}',
    "once",
    "DENIED",
    "once",
    "ERROR unknown command",
  ]);
});

Deno.test("the log gets an error's detail and the verb, but no argument", async () => {
  const { app, log } = rig();
  app.handle("LOGIN :password", acts.throw);
  assertEquals(await talk(app, "LOGIN hunter2\n"), [INTERNAL]);
  assertMatch(log.error[0], /LOGIN: Error: secret\n +at /);
  assertEquals(log.error[0].includes("hunter2"), false);
});

Deno.test("onError may answer, wait, halt or fail, and the next request is served", async () => {
  const { app, log } = rig();
  app.handle("FAIL :how", acts.throw).notFound((c) => c.pass()).onError(
    async (error, c) => {
      await settle();
      if (c.params.how === "halt") c.halt("halted");
      if (c.params.how === "again") throw new Error("worse");
      return `${error}`;
    },
  );
  assertEquals(await talk(app, "FAIL answer\nFAIL halt\nFAIL again\nOTHER\n"), [
    "Error: secret",
    "halted",
    INTERNAL,
    "TypeError: Cannot pass: only a handler can, while it runs",
  ]);
  assertStringIncludes(log.error.join(), "worse");
});

Deno.test("an after filter's error is answered only if nothing else was", async () => {
  const heard: unknown[] = [];
  const app = new App().handle("LOUD", () => "reply").handle("QUIET", () => {})
    .after(acts.throw)
    .onError((_, c) => (heard.push(c.line), "oops"));
  assertEquals(await talk(app, "LOUD\nQUIET\n"), ["reply", "oops"]);
  assertEquals(heard, ["LOUD", "QUIET"]);
});

Deno.test("a generator may halt or fail midway", async () => {
  const { app } = rig();
  app.handle("LIST :act", async function* (c) {
    yield "one";
    acts[c.params.act as "halt" | "throw"](c as never);
  });
  assertEquals(await talk(app, "LIST halt\nLIST throw\n"), [
    "one",
    "halted",
    "one",
    INTERNAL,
  ]);
});

Deno.test("a greeting comes before the first reply, however slow it is", async () => {
  const app = new App().onConnect(() => settle().then(() => "one")).onConnect((
    c,
  ) => c.readLine()).handle("A", () => "a");
  assertEquals(await talk(app, "name\nA\n"), ["one", "name", "a"]);
});

Deno.test("a client that onConnect refuses, or fails on, is never served", async () => {
  for (
    const [act, reply] of [[acts.close, "bye"], [acts.throw, INTERNAL], [
      acts.refuse,
      "ERROR bad",
    ]] as const
  ) {
    const { app } = rig();
    app.onConnect((c) => act(c as never)).onConnect(() => "welcome").handle(
      "A",
      () => "a",
    );
    assertEquals(await talk(app, "A\n"), [reply]);
  }
});

Deno.test("onClose hears each reason once, after a hook that throws too", async () => {
  const { app, log } = rig({ maxLineLength: 8 });
  const seen: unknown[] = [];
  app.handle("QUIT", (c) => c.close()).onClose(acts.throw)
    .onClose((c, reason) => seen.push([reason, c.signal.aborted]));
  for (const input of ["", "QUIT\n", "far too long\n"]) await talk(app, input);
  assertEquals(seen, [["peer", true], ["local", true], ["protocol", true]]);
  assertEquals(log.error.length, 3);
});

Deno.test("a session that cannot be made ends that connection alone", async () => {
  let count = 0;
  const { app, log } = rig({
    session: () => count++ === 0 ? acts.throw() : {},
  });
  app.handle("A", () => "a");
  assertEquals([await talk(app), await talk(app, "A\n"), log.error.length], [
    [],
    ["a"],
    1,
  ]);
});

Deno.test("a logger that throws ends the connection, and not in a loop", async () => {
  const logger = { debug() {}, info() {}, error: acts.throw };
  const app = new App({ logger }).handle("FAIL", acts.throw).handle(
    "A",
    () => "a",
  );
  assertEquals([await talk(app, "FAIL\nA\n"), await talk(app, "A\n")], [[], [
    "a",
  ]]);
});
