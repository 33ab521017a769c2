import { assertEquals, assertThrows } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { readLines, rig, talk } from "./_support.ts";

const UNKNOWN = "ERROR unknown command";
const json = (c: { params: unknown }) => JSON.stringify(c.params);

Deno.test("a string pattern matches the whole line, word by word", async () => {
  const app = new App().handle("GET :key", json).handle(
    "SET :key *value?",
    json,
  ).handle("A.B+", () => "literal");
  assertEquals(
    await talk(
      app,
      "GET a\nGET\nGET a b\nget a\nGETa\nSET k  v  w \nSET k\nA.B+\nAxBB\n",
    ),
    [
      '{"1":"a","key":"a"}',
      ...Array(4).fill(UNKNOWN),
      '{"1":"k","2":"v  w","key":"k","value":"v  w"}',
      '{"1":"k","key":"k"}',
      "literal",
      UNKNOWN,
    ],
  );
});

Deno.test("a regular expression gives params by alias, group and position", async () => {
  const app = new App().handle(
    /(\d)(?<letter>[a-z])(!)?/,
    { with: ["digit"] },
    json,
  );
  assertEquals(await talk(app, "..1a..\n"), [
    '{"1":"1","2":"a","digit":"1","letter":"a"}',
  ]);
});

Deno.test("ignoreCase applies to strings and prefixes, and keeps the case of params", async () => {
  const app = new App({ ignoreCase: true }).handle(
    "GET :key",
    (c) => c.params.key,
  )
    .handle(/^EXACT$/, () => "exact").mount(
      "SUB",
      new App().handle("X", () => "x"),
    );
  assertEquals(await talk(app, "gEt Ab\nexact\nsub x\n"), ["Ab", UNKNOWN, "x"]);
});

Deno.test("a mistake in a definition is refused where it is written", () => {
  const app = new App();
  for (const pattern of ["", "A *b c", "A :b :b", ":a?", "A :b,:c"]) {
    assertThrows(
      () => app.handle(pattern, () => {}),
      SyntaxError,
      "Cannot use the pattern",
    );
  }
  assertThrows(
    () => app.handle("A :b", { with: ["c"] }, () => {}),
    SyntaxError,
  );
  assertThrows(
    () => app.handle("A", { match: /a/ } as never, () => {}),
    TypeError,
    "name, with, when",
  );
  assertThrows(
    () => app.handle("A", "reply" as never),
    TypeError,
    "expected a function",
  );
  assertThrows(
    () => app.helpers({ answer() {} }),
    TypeError,
    "has that name already",
  );
  assertThrows(() => app.mount(new App().mount(app)), TypeError, "in itself");
  assertThrows(
    () => app.mount("A :b", new App()),
    SyntaxError,
    "literal words",
  );
  assertThrows(
    () => app.before({ name: "typo" }, () => {}).connect(),
    TypeError,
    'no handler is named "typo"',
  );
});

Deno.test("conditions make states, one session for each connection", async () => {
  const app = new App({ session: () => ({ user: "" }) })
    .handle(
      "LOGIN :user",
      { when: (c) => !c.session.user },
      (c) => c.session.user = c.params.user,
    )
    .handle("WHO", { when: (c) => c.session.user }, (c) => c.session.user)
    .notFound((c) => `NO ${c.line}`);
  assertEquals(await talk(app, "WHO\nLOGIN a\nLOGIN b\nWHO\n"), [
    "NO WHO",
    "a",
    "NO LOGIN b",
    "a",
  ]);
  assertEquals(await talk(app, "WHO\n"), ["NO WHO"]);
});

Deno.test("an async condition lets nobody in", async () => {
  const { app, log } = rig();
  app.handle("A", { when: () => Promise.resolve(false) }, () => "in");
  assertEquals(await talk(app, "A\n"), ["ERROR internal error"]);
  assertEquals(log.error.length, 1);
});

Deno.test("a filter sees its own captures, and the handler keeps its own", async () => {
  const app = new App().before(/^(?<verb>\w+)/, (c) => {
    c.say(`${c.params[1]} ${c.params.key}`);
    c.params.key = c.params.key.toUpperCase();
  }).handle("GET :key", json);
  assertEquals(await talk(app, "GET a\n"), ["GET a", '{"1":"a","key":"A"}']);
});

Deno.test("a handler that is added while the app runs is used", async () => {
  const app = new App();
  await using client = app.connect();
  assertEquals(await client.request("NEW"), UNKNOWN);
  app.handle("NEW", () => "new");
  assertEquals(await client.request("NEW"), "new");
});

Deno.test("a mounted app has its place in the order, and its own filters", async () => {
  const trace = (app: App, name: string) =>
    app.before((c) => c.say(`>${name}`)).after((c) => c.say(`<${name}`));
  const inner = trace(new App(), "inner").handle("A", () => "inner A").handle(
    "B",
    () => "inner B",
  );
  const app = trace(new App(), "outer").handle("A", () => "outer A").mount(
    inner,
  ).handle(/./, () => "last");
  assertEquals(
    (await talk(app, "A\nB\nC\n")).join(" "),
    ">outer outer A <outer >outer >inner inner B <inner <outer >outer last <outer",
  );
});

Deno.test("a prefix is whole words, nests, and has the mounted app's notFound", async () => {
  const users = new App().handle(
    /^DEL (\w+)$/,
    (c) => `${c.params[1]} in ${c.line}`,
  );
  const admin = new App().mount("USER", users).notFound(() =>
    "no such admin command"
  );
  const app = new App().mount("ADMIN", admin);
  assertEquals(
    await talk(
      app,
      "ADMIN  USER\tDEL x\nADMIN\nADMIN USER\nADMINUSER DEL x\nDEL x\n",
    ),
    [
      "x in ADMIN  USER\tDEL x",
      "no such admin command",
      "no such admin command",
      UNKNOWN,
      UNKNOWN,
    ],
  );
});

Deno.test("a mounted app brings its session, settings, helpers and hooks, once", async () => {
  let closes = 0;
  const inner = new App({ session: () => ({ count: 5 }) }).helpers({
    bump() {
      return ++this.session.count;
    },
  });
  inner.configure(() => inner.set("unit", "kg")).onConnect(() => "hello")
    .onClose(() => closes++)
    .handle("UP", (c) => `${c.bump()} ${c.config.unit}`);
  const app = new App({ session: () => ({ name: "x" }) }).mount("A", inner)
    .mount("B", inner)
    .handle("ALL", (c) => JSON.stringify(c.session));
  assertEquals(await talk(app, "A UP\nB UP\nALL\n"), [
    "hello",
    "6 kg",
    "7 kg",
    '{"name":"x","count":7}',
  ]);
  assertEquals(closes, 1);
});

Deno.test("a mounted app's errors go to its own handler, and then outwards", async () => {
  const inner = new App().handle(
    "THROW :what",
    (c) => Promise.reject(c.params.what),
  ).onError((error) => {
    if (error === "mine") return "inner";
    throw error;
  });
  const app = new App().mount(inner).onError((error) => `outer ${error}`);
  assertEquals(await talk(app, "THROW mine\nTHROW other\n"), [
    "inner",
    "outer other",
  ]);
});

Deno.test("a mounted app broadcasts to the clients of the app around it", async () => {
  const inner = new App();
  const app = new App().onConnect(() => "hello").mount(
    new App().mount("A", inner),
  ).mount("B", inner);
  await using client = app.connect();
  await client.readLine();
  inner.broadcast("one");
  inner.broadcast("two");
  assertEquals(await readLines(client, 2), ["one", "two"]);
});

const traced = (name: string) =>
  new App().before((c) => c.say(`>${name}`)).after((c) => c.say(`<${name}`));
const trace = async (app: App, line: string) =>
  (await talk(app, `${line}\n`)).join(" ");

Deno.test("an app of filters alone guards the app around it, wherever it is mounted", async () => {
  const app = new App().handle("A", () => "a").mount(traced("1"))
    .mount(traced("sub").handle("B", () => "b"))
    .handle("C", (c) => c.pass()).handle("C", () => "c").notFound(() => "none")
    .mount(new App().mount(traced("2")))
    .before((c) => c.say(">app")).after((c) => c.say("<app"));
  for (
    const [line, reply] of [["A", "a"], ["B", ">sub b <sub"], ["C", "c"], [
      "D",
      "none",
    ]]
  ) {
    assertEquals(await trace(app, line), `>app >1 >2 ${reply} <1 <2 <app`);
  }
});

Deno.test("a guard reaches only as far as the nearest app with handlers", async () => {
  const deep = traced("sub").mount(new App().handle("B", () => "b")).mount(
    traced("guard"),
  );
  const app = new App().mount("SUB", deep).handle(/./, () => "other");
  assertEquals(await trace(app, "SUB B"), ">sub >guard b <guard <sub");
  assertEquals(await trace(app, "SUB C"), "other");
});

Deno.test("a guard with a prefix has the requests under it, and sees the rest", async () => {
  const guard = traced("1").before(
    "DEL :what",
    (c) => c.halt(`kept ${c.params.what}`),
  )
    .mount("USER", traced("2").notFound(() => "no user"));
  const app = new App({ ignoreCase: true }).handle(/^(?!.*USER)/, () => "ran")
    .mount("ADMIN", guard);
  for (
    const [line, reply] of [
      ["ADMIN", ">1 ran <1"],
      [" admin\tdel x", ">1 kept x <1"],
      ["ADMIN USER x", ">1 >2 no user <2 <1"],
      ["ADMINS", "ran"],
      ["DEL x", "ran"],
    ]
  ) assertEquals(await trace(app, line), reply);
});

Deno.test("a guard names the outer app's handlers, and has its own errors only", async () => {
  const guard = new App().before({ name: "admin" }, () => Promise.reject())
    .onError(() => "guard");
  const app = new App().mount(guard).onError(() => "outer").handle(
    "FAIL",
    () => Promise.reject(),
  );
  assertThrows(() => app.connect(), TypeError, 'no handler is named "admin"');
  app.mount("SUB", new App().handle("WIPE", { name: "admin" }, () => "wiped"));
  assertEquals(await talk(app, "SUB WIPE\nFAIL\n"), ["guard", "outer"]);
});

Deno.test("a filter that is added to a guard while the app runs is used", async () => {
  const guard = new App();
  await using client = new App().mount(guard).handle("A", () => "a").connect();
  assertEquals(await client.request("A"), "a");
  guard.before((c) => c.halt("DENIED"));
  assertEquals(await client.request("A"), "DENIED");
});

Deno.test("a param may have a name that every object has", async () => {
  for (const name of Object.getOwnPropertyNames(Object.prototype)) {
    const optional: string = `A :${name}?`;
    const group = new RegExp(`^A(?: (?<${name}>.+))?$`);
    let seen: unknown[];
    const look = ({ params }: { params: Record<string, string> }) => {
      seen = [params[name], params, Object.keys(params)];
    };
    const apps = [
      new App().handle(optional, look),
      new App().handle(group, look),
      new App().handle(/^A(?: (.+))?$/, { with: [name] }, look),
      new App().before(optional, (c) => {
        look(c);
        seen[1] = { ...c.params };
      }).handle(/A/, () => {}),
      new App().before(group, () => {}).handle(optional, look),
      new App().before((c) => c.params).handle(/A/, (c) => c.pass()).handle(
        optional,
        look,
      ),
      new App().before(new RegExp(`(?<${name}>A)`), () => {}).handle(
        optional,
        look,
      ),
    ];
    for (const app of apps) {
      for (const prefix of ["", "SUB"]) {
        const outer = prefix ? new App().mount(prefix, app) : app;
        const lead = prefix && `${prefix} `;
        await talk(outer, `${lead}A\n`);
        assertEquals(seen!, [undefined, {}, []]);
        await talk(outer, `${lead}A x\n`);
        assertEquals(seen!, ["x", { 1: "x", [name]: "x" }, ["1", name]]);
      }
    }
    const filled = new App().before((c) => c.params[name] ??= "default")
      .handle(optional, (c) => c.pass()).handle(/A/, look);
    await talk(filled, "A\n");
    assertEquals(seen!, ["default", { [name]: "default" }, [name]]);
  }
});
