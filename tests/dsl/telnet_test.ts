import { assertEquals } from "@std/assert";
import { start } from "../_process.ts";
import { realTest, seeded } from "../_support.ts";
import { launch, raw, rig, scriptWith, settle, talkRaw } from "./_support.ts";

const INTERRUPT = "\xff\xf4\xff\xfd\x06";
const MARK = "\xff\xfb\x06";

const echoing = (options = {}) =>
  rig(options).app.handle(/^/, (c) => JSON.stringify(c.line));

Deno.test("a timing mark is answered without waiting for a line", async () => {
  await using client = echoing().connect();
  client.send(raw(INTERRUPT));
  await settle();
  const mark = await client.connection.read((input) => input.take(3));
  assertEquals(mark, raw(MARK));
  assertEquals(await client.request("on"), '"on"');
});

Deno.test("telnet's bytes mean the same however they are cut", async () => {
  const { int } = seeded(7);
  const input = raw(`a\r\0b\r\nc\0d\r\0${INTERRUPT}e\xff\xfd\x01f\n\r\0g\r\0`);
  for (let round = 0; round < 60; round++) {
    const cuts = Array.from({ length: int(6) }, () => int(input.length))
      .concat(0, input.length).sort((a, b) => a - b);
    const chunks = cuts.slice(1).map((to, i) => input.slice(cuts[i], to));
    assertEquals(
      await talkRaw(echoing(), ...chunks),
      `"a"\n"b"\n"c\\u0000d"\n${MARK}"ef"\n"g"\n`,
    );
  }
});

Deno.test("without telnet, CR NUL is text", async () => {
  assertEquals(
    await talkRaw(echoing({ telnet: false }), "a\r\0b\n"),
    '"a\\r\\u0000b"\n',
  );
});

realTest("real telnet goes on after Ctrl-C, and in its mode char", async () => {
  await using server = await launch(
    scriptWith(["--allow-net"], "examples/hello.ts"),
  );
  await using telnet = start(
    ["script", "-qec", `telnet localhost ${server.port}`, "/dev/null"],
    { env: { SHELL: "/bin/sh" } },
  );
  const hello = async (count: number) => {
    await telnet.write("HELLO\r");
    await telnet.expect(new RegExp(`(HELLO DUDE![^]*){${count}}`));
  };
  await telnet.expect(/Escape character/);
  await hello(1);
  await telnet.write("\x03");
  await telnet.expect(/\^C/);
  await hello(2);
  await telnet.write("\x1d");
  await telnet.expect(/telnet> $/);
  await telnet.write("mode char\r");
  await telnet.expect(/mode char\r\n/);
  await hello(3);
}, { programs: ["telnet", "script"] });
