import { assertEquals, assertMatch } from "@std/assert";
import { app as chat } from "../../examples/chat.ts";
import { app as memcached } from "../../examples/memcached.ts";
import { Cache } from "../../examples/parts/cache.ts";
import { app as redisApp } from "../../examples/redis.ts";
import { app as smtp } from "../../examples/smtp.ts";
import { lineCodec } from "../../reactor/mod.ts";
import { raw, readLines, talk, talkRaw } from "./_support.ts";

const redis = { connect: () => redisApp.connect({ codec: lineCodec() }) };
const EVERY_BYTE = String.fromCharCode(...Array(256).keys());
const post = (body: string) =>
  `POST / HTTP/1.1\r\nHost: localhost\r\n\r\n${body}\r\n`;

Deno.test("the examples' cache forgets what was used longest ago", () => {
  const cache = new Cache<string>(4000, (value) => value.length);
  for (const key of "abc") cache.set(key, "x".repeat(1000));
  cache.get("a");
  cache.set("d", "x".repeat(1000));
  assertEquals([..."abcd"].filter((key) => cache.get(key)), ["a", "c", "d"]);
  cache.clear();
  for (const key of "efgggg") cache.set(key, "x".repeat(1000));
  assertEquals(cache.size, 3);
});

Deno.test("memcached.ts keeps any bytes, and lets them expire", async () => {
  assertEquals(
    await talkRaw(
      memcached,
      raw(
        `set \xff\xa0 7 0 256\r\n${EVERY_BYTE}\r\nget \xff\xa0 none\r\ntouch \xff\xa0 -1\r\nget \xff\xa0\r\n`,
      ),
    ),
    `STORED\r\nVALUE \xff\xa0 7 256\r\n${EVERY_BYTE}\r\nEND\r\nTOUCHED\r\nEND\r\n`,
  );
});

Deno.test("memcached.ts never runs a refused body as commands", async () => {
  for (
    const [request, why] of [
      ["set a b 0 0 7\r\nversion\r\n", "bad command line format"],
      ["set k 0 0 1\r\nxx\r\nversion\r\n", "bad data chunk"],
      [
        `set ${"k".repeat(251)} 0 0 7\r\nversion\r\n`,
        "bad command line format",
      ],
      [post("version"), "bad command line format"],
    ]
  ) assertEquals(await talk(memcached, request), [`CLIENT_ERROR ${why}`]);
});

Deno.test("redis.ts frames the same commands at every cut", async () => {
  const input = raw(
    "*3\r\n$3\r\nset\r\n$1\r\nk\r\n$4\r\n\r\n\xff\r\r\n*0\r\nGET  k\r\n*1\r\n$3\r\nGET\r\n",
  );
  for (let cut = 0; cut <= input.length; cut++) {
    assertEquals(
      await talkRaw(redis, input.slice(0, cut), input.slice(cut)),
      "+OK\r\n$4\r\n\r\n\xff\r\r\n-ERR unknown command, or wrong number of arguments, for 'GET'\r\n",
    );
  }
});

Deno.test("redis.ts keeps any bytes, and refuses bad input", async () => {
  const value = `$256\r\n${EVERY_BYTE}\r\n`;
  assertEquals(
    await talkRaw(redis, raw(`*2\r\n$4\r\nECHO\r\n${value}`)),
    value,
  );
  assertEquals(
    await talk(redis, "SET n 9223372036854775806\nINCR n\nINCR n\nDEL n m\n"),
    [
      "+OK",
      ":9223372036854775807",
      "-ERR value is not an integer or out of range",
      ":1",
    ],
  );
  for (
    const bad of [
      "*99999999",
      "*1\r\n$99999999",
      "*1\r\n$-1",
      "*1\r\n$1\r\nabc",
    ]
  ) {
    assertMatch(
      (await talk(redis, `${bad}\r\nPING\r\n`)).join("\n"),
      /^-ERR Protocol error: expected .*$/,
    );
  }
  assertEquals(await talk(redis, post("PING")), []);
});

Deno.test("smtp.ts insists on the order of commands, and bounds a message", async () => {
  const codes = async (input: string) =>
    (await talk(smtp, input)).map((line) => line.slice(0, 3)).join(" ");
  const opening = "HELO me\r\nMAIL FROM:<>\r\n";
  const recipient = "RCPT TO:<a@b>\r\n";
  assertEquals(
    await codes(
      `MAIL FROM:<a@b>\r\n${opening}DATA\r\nRSET\r\n${recipient}WHAT\r\nquit\r\n`,
    ),
    "220 503 250 250 503 250 503 500 221",
  );
  assertMatch(
    await codes(opening + recipient.repeat(101)),
    /^220( 250){102} 452$/,
  );
  assertEquals(
    await codes(
      `${opening}${recipient}DATA\r\n${"x".repeat(5 << 20)}\r\n.\r\n`,
    ),
    "220 250 250 250 354 552",
  );
  // A dot between bare LFs does not end it.
  assertEquals(
    await codes(`${opening}${recipient}DATA\r\na\n.\nNOOP\r\n`),
    "220 250 250 250 354 554",
  );
  assertEquals(await codes(post("HELO me")), "220 421");
});

Deno.test("chat.ts relays messages, and feeds WATCH from a fold", async () => {
  await using ada = chat.connect();
  await using bob = chat.connect();
  await Promise.all([ada.readLine(), bob.readLine()]);
  assertEquals(await ada.request("SAY hi"), "ERROR pick a NICK first");
  assertEquals(await ada.request("NICK ada"), "OK");
  assertEquals(await ada.request("say \x1b[2Jhi"), "OK");
  assertEquals(await readLines(bob, 2), ["JOINED ada", "<ada>  [2Jhi"]);
  assertEquals(await bob.request("NICK ada"), "ERROR that nick is taken");
  assertEquals(
    await bob.request("WATCH"),
    '{"messages":1,"recent":["<ada>  [2Jhi"]}',
  );
  await ada.request("SAY again");
  assertEquals(await readLines(bob, 2), [
    "<ada> again",
    '{"messages":2,"recent":["<ada>  [2Jhi","<ada> again"]}',
  ]);
  assertEquals(await bob.request("UNWATCH"), "OK");
  await ada.request("SAY bye");
  await ada.close();
  assertEquals(await readLines(bob, 2), ["<ada> bye", "LEFT ada"]);
});
