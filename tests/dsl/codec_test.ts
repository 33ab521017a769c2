import { assert, assertEquals, assertThrows } from "@std/assert";
import { App, ProtocolError } from "../../dsl/mod.ts";
import { Channel, type Codec, jsonLines, Reactor } from "../../reactor/mod.ts";
import { variable } from "../../signal/mod.ts";
import { bytes, text } from "../_support.ts";
import { rig, settle, talk } from "./_support.ts";

type Message =
  | { type: "add"; a: number; b: number }
  | { type: "sum"; sum: number }
  | { type: "count" | "watch" | "say" | "odd" | 7 };

function json<In, Out = In>(): Codec<In, Out> {
  return {
    framer: () => jsonLines() as never,
    encode(message, output) {
      output.putText("\n");
      output.putText(`${JSON.stringify(message)}\n`);
    },
  };
}

const sum = (sum: number) => ({ type: "sum", sum } as const);

function calculator() {
  const { logger, log } = rig();
  const app = new App({ codec: json<Message>(), logger })
    .on("add", { when: (c) => c.frame.a < 0 }, (c) => c.halt(sum(0)))
    .on("add", (c) => ({ type: "sum", sum: c.frame.a + c.frame.b }))
    .on(7, () => Promise.resolve(sum(7)));
  return { app, log };
}

Deno.test("a frame goes to the handler of its type, narrowed", async () => {
  const { app } = calculator();
  // @ts-expect-error: no frame has this type.
  app.on("ad", () => {});
  // @ts-expect-error: only another type has this field.
  app.on("odd", (c) => sum(c.frame.a));
  // @ts-expect-error: text is no message.
  app.on("odd", () => "OK");
  // @ts-expect-error: nor is it here.
  app.notFound(() => "OK");
  await using client = app.connect();
  assertEquals(await client.request({ type: "add", a: 1, b: 2 }), sum(3));
  assertEquals(await client.request({ type: "add", a: -1, b: 2 }), sum(0));
  assertEquals(await client.request({ type: 7 }), sum(7));
});

Deno.test("what is yielded, fed and broadcast is a message", async () => {
  const { app } = calculator();
  const level = variable(sum(10));
  const news = new Channel<Message>();
  app.on("count", async function* () {
    yield sum(1);
    const later = { type: "sum" as const, sum: 9 };
    app.broadcast(later);
    later.sum = 0;
    yield sum(2);
  });
  app.on("watch", (c) => (c.feed(news), level));
  app.on("say", (c) => c.broadcast(sum(5)));
  await using one = app.connect();
  await using other = app.connect();
  assertEquals(await one.request({ type: "watch" }), sum(10));
  news.push(sum(11));
  assertEquals(await one.read(), sum(11));
  other.write({ type: "say" });
  assertEquals(await one.read(), sum(5));
  other.write({ type: "count" });
  other.connection.closeWrite();
  assertEquals(await Array.fromAsync(other), [1, 2, 9].map(sum));
});

Deno.test("no text of the app's own enters the stream", async () => {
  for (
    const [input, reason, logged] of [
      ['{"type":"new"}', "protocol", 0],
      ["null", "protocol", 0],
      ["{", "protocol", 0],
      ['{"type":"odd"}', "error", 1],
      ['{"type":"say"}', "error", 1],
    ] as const
  ) {
    const { app, log } = calculator();
    const closed = Promise.withResolvers();
    app.onClose((_, why) => closed.resolve(why))
      .on("odd", () => Promise.reject(new Error("broken")))
      .on("say", () => sum(1n as never));
    await using client = app.connect();
    client.send(`${input}\n{"type":7}\n`);
    assertEquals(await Array.fromAsync(client.connection), [], input);
    client.connection.closeWrite();
    assertEquals([await closed.promise, log.error.length], [reason, logged]);
  }
});

Deno.test("notFound and onError answer with messages", async () => {
  const { app } = calculator();
  app.notFound(() => sum(404))
    .onError((error) => sum(error instanceof ProtocolError ? 400 : 500))
    .on("odd", () => sum(1n as never));
  await using client = app.connect();
  client.send('{"type":"new"}\n{"type":"odd"}\n{\n');
  assertEquals(await Array.fromAsync(client), [404, 500, 400].map(sum));
});

Deno.test("any value can be a message, and the client can have its own codec", async () => {
  const app = new App({ codec: json<string, unknown>() })
    .handle("GET :key", (c) => JSON.parse(c.params.key))
    .notFound((c) => [c.line]);
  await using client = app.connect({ codec: json<unknown, string>() });
  for (const value of [null, 0, false, "", [1]]) {
    assertEquals(await client.request(`GET ${JSON.stringify(value)}`), value);
  }
  assertEquals(await client.request(" "), [" "]);
});

Deno.test("a codec that is none is refused at once", () => {
  const codec = json<string>();
  assertThrows(() => new App({ codec: {} as never }), TypeError, "framer");
  assertThrows(
    () => new App({ codec, framer: codec.framer }),
    TypeError,
    "both",
  );
});

Deno.test("without a codec, a broadcast of bytes goes as it is", async () => {
  const app = new App();
  app.handle("GO", () => app.broadcast(bytes("a\rb")));
  await using client = app.connect();
  client.send("GO\n");
  client.connection.closeWrite();
  assertEquals((await Array.fromAsync(client.connection)).map(text), ["a\rb"]);
});

Deno.test("the context has the reactor, and yields to an app's own names", async () => {
  await using reactor = new Reactor();
  const app = new App({ reactor })
    .helpers({ error: () => "mine", skipBytes: () => "too" })
    .handle("GO", (c) => {
      assert(c.reactor === reactor);
      Object.assign(c, { route: "own" });
      return `${c.error()} ${c.route}`;
    });
  assertEquals(await talk(app, "GO\n"), ["mine own"]);
});

Deno.test("a body can be skipped, however long and however it is cut", async () => {
  const app = new App({ maxBodySize: 10 })
    .handle("SKIP :n", async (c) => `${await c.skipBytes(Number(c.params.n))}`)
    .handle(
      "DATA",
      async (c) =>
        `${await c.readLines(".", { delimiter: "\r\n", tooLong: "skip" })}`,
    )
    .handle("PING", () => "PONG");
  const long = "x".repeat(30);
  const input = `SKIP 31\n${long}\nSKIP 0\nDATA\na\r\n.\r\n` +
    `DATA\n${long}.\r\n.\nPING\r\n..\r\n.\r\nDATA\n${
      "ab\r\n".repeat(5)
    }.\r\nPING\n`;
  const replies = "undefined undefined a undefined undefined PONG".split(" ");
  assertEquals(await talk(app, input), replies);
  assertEquals(await talk(app, ...input), replies);
  assertEquals(await talk(app, "SKIP -1\n"), ["ERROR bad length"]);
  await settle();
});

Deno.test("a mounted app's session and helpers are typed in the outer one", async () => {
  const inner = new App({ session: () => ({ user: "ada" }) })
    .helpers({ shout: (word: string) => word.toUpperCase() })
    .handle("INNER", () => "inner");
  const app = new App({ session: () => ({ count: 1 }) }).mount(inner)
    .handle("WHO", (c) => c.shout(c.session.user.repeat(c.session.count)));
  // @ts-expect-error: neither session has this.
  app.handle("NO", (c) => c.session.usr);
  assertEquals(await talk(app, "WHO\n"), ["ADA"]);
});

Deno.test("on() takes only the frames that have that very type", async () => {
  const app = new App({ codec: json<Message, Message>() })
    .on("count", () => sum(1)).on(7, () => sum(1)).notFound(() => sum(0));
  await using client = app.connect({ codec: json<Message, unknown>() });
  for (const frame of ["count", { line: "count" }, { type: "7" }, null]) {
    assertEquals(await client.request(frame), sum(0));
  }
});

Deno.test("an error that gets no reply closes, so no later reply passes for it", async () => {
  const { app } = calculator();
  const heard: unknown[] = [];
  app.on("odd", () => Promise.reject("boom"))
    .onError((error) => void heard.push(error));
  await using client = app.connect();
  client.write({ type: "odd" });
  client.write({ type: 7 });
  assertEquals([await Array.fromAsync(client), heard], [[], ["boom"]]);
});

Deno.test("text does not compile as a message, and a codec needs one around it", () => {
  const { app } = calculator();
  // @ts-expect-error: a reply of middleware is a message too.
  app.use(() => "DENIED");
  app.on("odd", (c) => {
    // @ts-expect-error: these answer in text.
    c.answer_ok();
    // @ts-expect-error: so does this.
    c.answerAs("ok");
    // @ts-expect-error: and this feeds it.
    c.feed(new Channel<string>());
  });
  assertThrows(
    () => new App().mount(app).connect(),
    TypeError,
    "needs one too",
  );
});

Deno.test("types carry through several mounts", async () => {
  const a = new App({ session: () => ({ a: 1 }) }).helpers({ one: () => 1 });
  const b = new App({ session: () => ({ b: 2 }) }).mount(a);
  const app = new App().mount("X", b).mount(new App().mount(new App()))
    .handle("SUM", (c) => `${c.session.a + c.session.b + c.one()}`);
  const plain: App = app;
  await using client = plain.connect();
  assertEquals(await client.request("SUM"), "4");
});

Deno.test("the outer session's types win over a mounted one's", async () => {
  const inner = new App({ session: () => ({ n: 1, extra: 2 }) });
  const app = new App({ session: () => ({ n: "outer" }) }).mount(inner)
    .handle("GO", (c) => {
      const reply = `${c.session.n.toUpperCase()} ${c.session.extra.toFixed()}`;
      c.session = { n: "" };
      return reply;
    });
  await using client = app.connect();
  assertEquals(await client.request("GO"), "OUTER 2");
});
