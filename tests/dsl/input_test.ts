// What clients really send.
import { assert, assertEquals } from "@std/assert";
import { App, type AppOptions, ProtocolError } from "../../dsl/mod.ts";
import { jsonLines, lengthPrefixed } from "../../reactor/mod.ts";
import { bytes } from "../_support.ts";
import { raw, rig, settle, talk, talkRaw } from "./_support.ts";

const UNKNOWN = "ERROR unknown command";

function echo(options: AppOptions = {}) {
  return new App(options)
    .handle("ECHO *text", (c) => c.params.text)
    .handle(
      "BYTES :count",
      async (c) => (await c.readBytes(Number(c.params.count))).toHex(),
    )
    .handle("LINE", async (c) => JSON.stringify(await c.readLine()))
    .handle("LINES", async (c) => JSON.stringify(await c.readLines(".")));
}

async function atEveryCut(app: App, input: Uint8Array, expected: string[]) {
  for (let cut = 0; cut <= input.length; cut++) {
    assertEquals(
      await talk(app, input.slice(0, cut), input.slice(cut)),
      expected,
      `cut at ${cut}`,
    );
  }
  assertEquals(
    await talk(app, ...Array.from(input, (byte) => Uint8Array.of(byte))),
    expected,
  );
}

Deno.test("telnet's negotiation is dropped from requests, and kept in bodies", async () => {
  // The window size and the option hold the bytes of LF and of IAC.
  const negotiation =
    "\xff\xfb\x1f\xff\xfa\x1f\x00\x0a\xff\xff\x18\xff\xf0\xff\xfd\x0a";
  await atEveryCut(
    echo(),
    raw(
      `${negotiation}EC${negotiation}HO a\r\xff\xf1\nBYTES 3\r\n\xff\xfb\x1fECHO b${negotiation}`,
    ),
    ["a", "fffb1f", "b"],
  );
  assertEquals(
    await talk(echo({ telnet: false }), raw("\xff\xfb\x1fECHO a\n")),
    [UNKNOWN],
  );
});

Deno.test("a transcript gives the same replies at every cut", async () => {
  await atEveryCut(
    echo(),
    bytes(
      "ECHO 日本語\r\nLINES\r\n😀\r\n\r\n.\r\nLINE\n\nBYTES 2\r\n\r\nECHO 😀\r\n",
    ),
    ["日本語", '["😀",""]', '""', "0d0a", "😀"],
  );
});

Deno.test("a byte-order mark, blank lines, spaces and no last line end change nothing", async () => {
  await atEveryCut(
    echo(),
    bytes("\ufeffECHO a\n\n \t\r\n  ECHO \t b  \r\nECHO c"),
    ["a", "b", "c"],
  );
});

Deno.test("invalid UTF-8 becomes U+FFFD, and other encodings keep their bytes", async () => {
  assertEquals(
    await talk(echo(), raw("ECHO caf\xe9 \xffx\xe6\x97\nECHO ok\n")),
    ["caf\ufffd \ufffdx\ufffd", "ok"],
  );
  for (
    const [encoding, sent, meant] of [["latin1", "\xe9\xff\x80", "éÿ€"], [
      "binary",
      "\xe9\xff\x80",
      "éÿ\x80",
    ], ["shift_jis", "\x93\xfa\x95\x5c", "日表"]]
  ) {
    const app = new App({ encoding }).handle(meant, (c) => `${c.line}😀`);
    await using client = app.configure(settle).connect();
    assertEquals(await client.request(meant), `${meant}?`);
    assertEquals(await talkRaw(app, raw(`${sent}\n`)), `${sent}?\n`);
  }
});

Deno.test("pipelined requests are answered in order, and none runs after a close", async () => {
  let fast = 0;
  const app = new App().handle("SLOW", () => settle().then(() => "slow"))
    .handle("FAST", () => `fast ${++fast}`).handle(
      "QUIT",
      (c) => c.close("bye"),
    );
  assertEquals(await talk(app, "SLOW\nFAST\nBOGUS\nQUIT\nFAST\n"), [
    "slow",
    "fast 1",
    UNKNOWN,
    "bye",
  ]);
  assertEquals(fast, 1);
});

Deno.test("the limit on a line is exact at every cut", async () => {
  const app = echo({ maxLineLength: 8 });
  for (const end of ["\n", "\r\n", "\xff\xf1\r\n"]) {
    await atEveryCut(
      app,
      raw(`ECHO 12${end}ECHO 123${end}ECHO 1234${end}ECHO x${end}`),
      ["12", "123", "ERROR line too long"],
    );
  }
});

Deno.test("a megabyte with no line end gets one error, and its tail is no command", async () => {
  for (const start of ["", "\xff\xf1"]) {
    assertEquals(
      await talk(
        echo(),
        raw(`${start}${" ".repeat(1 << 20)}ECHO tail\nECHO next\n`),
      ),
      ["ERROR line too long"],
    );
  }
});

Deno.test("a pattern with the g or y flag matches every time", async () => {
  const app = new App().before(/[GY]/g, (c) => c.send("+")).handle(
    /^G/g,
    () => "g",
  ).handle(/Y/y, () => "y");
  assertEquals(await talk(app, "G\nG\nY\nY\nxY\nY\n"), [
    "+g",
    "+g",
    "+y",
    "+y",
    `+${UNKNOWN}`,
    "+y",
  ]);
});

Deno.test("text from a request cannot end a reply's line", async () => {
  assertEquals(
    await talkRaw(echo({ lineEnd: "\r\n" }), "ECHO a\r250 OK\r\r\n"),
    "a 250 OK \r\n",
  );
  assertEquals(await talkRaw(echo({ lineEnd: "\0" }), "ECHO a\0b\n"), "a b\0");
  const framed = new App({
    framer: () => (input) =>
      input.length ? input.takeText(input.length) : undefined,
  });
  assertEquals(
    await talkRaw(framed.notFound((c) => c.line), "a\r\nb\nc"),
    "a b c\n",
  );
});

Deno.test("a body is exact at its limit, and one that is refused is never run", async () => {
  const app = echo({ maxBodySize: 4, maxLineLength: 8 });
  for (
    const [input, expected] of [
      ["BYTES 0\nBYTES 4\nabcdBYTES 5\nECHO x\n", [
        "",
        "61626364",
        "ERROR body too large",
      ]],
      ["LINES\na\nb\n.\nLINES\na\nbc\n.\nECHO x\n", [
        '["a","b"]',
        "ERROR body too large",
      ]],
      ["LINE\n12345678\nLINE\n123456789\nECHO x\n", [
        '"12345678"',
        "ERROR line too long",
      ]],
      ["BYTES -1\nECHO x\n", ["ERROR bad length"]],
      ["BYTES x\nECHO x\n", ["ERROR bad length"]],
      ["BYTES 4\nabc", ["ERROR unexpected end of input"]],
      ["LINES\na\n", ["ERROR unexpected end of input"]],
    ] as const
  ) await atEveryCut(app, bytes(input), [...expected]);
});

Deno.test("a handler that catches a refused body still ends the connection", async () => {
  const app = echo().handle(
    "PUT",
    (c) => c.readBytes(7, { maxLength: 6 }).catch(() => "too big"),
  );
  assertEquals(await talk(app, "PUT\nECHO x\n"), ["too big"]);
});

Deno.test("a framer of one's own gives lines, or objects with a line", async () => {
  const app = new App({
    framer() {
      const next = jsonLines();
      return (input) => next(input) as { line: string; n: number } | undefined;
    },
  }).handle("DOUBLE", (c) => `${c.frame.n * 2}`);
  assertEquals(
    await talk(
      app,
      '{"line":"DOUBLE",',
      '"n":2}\n{oops\n{"line":"DOUBLE","n":3}\n',
    ),
    ["4", "ERROR bad request"],
  );

  const prefixed = echo({
    framer() {
      const next = lengthPrefixed();
      return (input) => {
        if (input.at(0)) throw new ProtocolError("no\nlength");
        const frame = next(input);
        return frame && new TextDecoder().decode(frame);
      };
    },
  });
  assertEquals(await talk(prefixed, "\0\0\0\x06ECHO aECHO b"), [
    "a",
    "ERROR no\\nlength",
  ]);
});

Deno.test("reading pauses behind a slow request, and loses nothing", async () => {
  const gate = Promise.withResolvers<string>();
  const app = echo().handle("SLOW", () => gate.promise);
  await using client = app.connect();
  const count = 1024;
  client.send(`SLOW\n${`ECHO ${"x".repeat(2048)}\n`.repeat(count)}`);
  await settle();
  assert(
    client.connection.outboundDataSize > count * 1024,
    "The app read far ahead",
  );
  gate.resolve("slow");
  client.connection.closeWrite();
  assertEquals((await Array.fromAsync(client)).length, count + 1);
});

Deno.test("debug logs the traffic, with control characters as text", async () => {
  const { app, log } = rig();
  app.handle("ECHO :text", (c) => c.params.text);
  await talk(app, "ECHO quiet\n");
  app.enable("debug");
  await talk(app, "ECHO \x1b[2J\n");
  assertEquals(log.debug.map((line) => line.replace(/^.*?:\d+\S* /, "")), [
    "connected",
    "< ECHO \\u001b[2J",
    "> \\u001b[2J\\n",
    "closed: peer",
  ]);
});
