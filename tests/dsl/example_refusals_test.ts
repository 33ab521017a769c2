// What smtp.ts and memcached.ts refuse, and that the session then goes on.
import { assertEquals } from "@std/assert";
import { app as memcached } from "../../examples/memcached.ts";
import { commands, TOO_LONG } from "../../examples/parts/smtp.ts";
import { app as smtp } from "../../examples/smtp.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { raw, talk } from "./_support.ts";

const MAX_SIZE = 4 * 1024 * 1024;
const MAX_VALUE = 1024 * 1024;
const mail = (body: string) =>
  `MAIL FROM:<a@x>\r\nRCPT TO:<b@x>\r\nDATA\r\n${body}.\r\n`;

/** The codes of the replies after HELO, and the messages that were printed. */
async function session(input: string) {
  const { log } = console;
  const mails: Record<string, string>[] = [];
  console.log = (line) => mails.push(JSON.parse(line));
  try {
    const replies = await talk(smtp, raw(`HELO me\r\n${input}`));
    const codes = replies.slice(2).map((line) => line.slice(0, 3)).join(" ");
    return { codes, mails };
  } finally {
    console.log = log;
  }
}

Deno.test("smtp.ts loses no byte of a body", async () => {
  const everyByte = `${String.fromCharCode(...Array(256).keys())}\r\n`;
  for (
    const [body, text, needsBase64] of [
      ["", "", false],
      ["\xef\xbb\xbf\xc3\xa9\xef\xbf\xbd\r\n", "\ufeffé\ufffd\n", false],
      ["a\r\r\n\0\r\n", "a\r\n\0\n", false],
      [`${"x".repeat(5000)}\r\n`, `${"x".repeat(5000)}\n`, false],
      ["\xe9\r\n", "é\n", true],
      ["\xc3\xa9\nb\r\n", "é\nb\n", true],
      [everyByte, everyByte.replace("\r\n", "\n"), true],
    ] as const
  ) {
    const { mails: [got] } = await session(mail(body));
    assertEquals(got.text, text);
    assertEquals(got.base64, needsBase64 ? btoa(body) : undefined);
  }
  const { mails } = await session(mail("").replace("a@x", "\xc3\xa9@x"));
  assertEquals(mails[0].from, "é@x");
});

Deno.test("smtp.ts checks a declared size", async () => {
  for (
    const [rest, codes] of [
      [`<a@x> SIZE=${MAX_SIZE}`, "250 250"],
      [`<a@x> SIZE=${MAX_SIZE + 1}`, "552 503"],
      [`<> BODY=7BIT size=${"9".repeat(20)} RET=FULL`, "552 503"],
      ['<" SIZE=99999999 "@x>', "250 250"],
      ["<a@x> SIZE=-1", "501 503"],
      ["<a@x> SIZE=", "501 503"],
    ]
  ) {
    const input = `MAIL FROM:${rest}\r\nRCPT TO:<b@x>\r\n`;
    assertEquals((await session(input)).codes, codes, rest);
  }
});

Deno.test("smtp.ts counts a message without its doubled dots, and drops a large one", async () => {
  const full = `..${"x".repeat(1021)}\r\n`.repeat(MAX_SIZE / 1024);
  for (
    const [body, code, printed] of [
      [full, 250, 2],
      [`.x${full}`, 552, 1],
      [`${full}${full}QUIT\r\n`, 552, 1],
      [`${"x".repeat(2 * MAX_SIZE)}.\r\nQUIT\r\n`, 552, 1],
    ] as const
  ) {
    const { codes, mails } = await session(mail(body) + mail("next\r\n"));
    assertEquals(codes, `250 250 354 ${code} 250 250 354 250`);
    assertEquals([mails.length, mails.at(-1)?.text], [printed, "next\n"]);
  }
});

Deno.test("smtp.ts answers a long command once, and runs no part of it", async () => {
  const noop = (length: number) => `${"NOOP ".padEnd(length, "x")}\r\n`;
  const { codes } = await session(
    `${noop(1000)}${noop(1001)}${" ".repeat(1 << 20)}QUIT\r\nNOOP\r\n`,
  );
  assertEquals(codes, "250 500 500 250");
  const post = `POST /${"x".repeat(2000)} HTTP/1.1\r\nHost: x\r\n\r\nNOOP\r\n`;
  assertEquals((await session(post)).codes, "500 421");

  const input = "abc\r\nabcd\nabc\r\r\nabcdefgh\r\nab\n";
  for (let cut = 0; cut <= input.length; cut++) {
    assertEquals(
      frameChunks(commands(3), [input.slice(0, cut), input.slice(cut)]),
      ["abc", TOO_LONG, TOO_LONG, TOO_LONG, "ab"],
    );
  }
});

Deno.test("memcached.ts skips a value that it cannot store", async () => {
  const tooLarge = "SERVER_ERROR object too large for cache";
  const kept = ["VALUE big 0 1", "a", "END"];
  const value = "version\r\n".padEnd(MAX_VALUE + 1, "x");
  for (
    const [header, replies] of [
      ["set big 0 0 #", [tooLarge, "END"]],
      ["set big 0 0 # noreply", ["END"]],
      ["add big 0 0 #", [tooLarge, ...kept]],
      ["replace big 0 0 #", [tooLarge, ...kept]],
      ["append big 0 0 #", [tooLarge, ...kept]],
      ["prepend big 0 0 #", [tooLarge, ...kept]],
      ["cas big 0 0 # 1", [tooLarge, ...kept]],
      [
        `set ${"k".repeat(251)} 0 0 #`,
        ["CLIENT_ERROR bad command line format", ...kept],
      ],
    ] as const
  ) {
    const request = `${header.replace("#", `${value.length}`)}\r\n${value}\r\n`;
    assertEquals(
      await talk(memcached, `set big 0 0 1\r\na\r\n${request}get big\r\n`),
      ["STORED", ...replies],
    );
  }
  assertEquals(
    await talk(
      memcached,
      `set big 0 0 ${MAX_VALUE}\r\n${value.slice(1)}\r\n`,
      "append big 0 0 1\r\nx\r\ndelete big\r\n",
    ),
    ["STORED", tooLarge, "DELETED"],
  );
});

Deno.test("memcached.ts takes a delay of zero, and tells bad arguments from a bad command", async () => {
  const bad = "CLIENT_ERROR bad command line format";
  for (
    const [request, replies] of [
      ["delete old 0", ["DELETED", "NOT_FOUND"]],
      ["delete old 0 noreply", ["NOT_FOUND"]],
      ["delete 0", ["NOT_FOUND", "DELETED"]],
      ["delete old 5", [bad, "DELETED"]],
      ["incr old x", [bad, "DELETED"]],
      ["touch old soon", [bad, "DELETED"]],
      ["remove old", ["ERROR", "DELETED"]],
    ] as const
  ) {
    assertEquals(
      await talk(
        memcached,
        `set old 0 0 0 noreply\r\n\r\n${request}\r\ndelete old 0\r\n`,
      ),
      [...replies],
    );
  }
});
