import { assertEquals, assertThrows } from "@std/assert";
import {
  fixedLength,
  type Framer,
  jsonLines,
  lengthPrefixed,
  lines,
} from "../../reactor/mod.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { bytes, seeded, text } from "../_support.ts";
import { concat, everyCut, noise } from "./_support.ts";

function assertFrames<T>(
  framer: Framer<T>,
  input: string | Uint8Array,
  frames: T[],
) {
  for (const chunks of everyCut(input)) {
    assertEquals(frameChunks(framer, chunks), frames);
  }
}

function assertRefused(
  framer: Framer<unknown>,
  input: string | Uint8Array,
  cause: string,
) {
  for (const chunks of everyCut(input)) {
    assertThrows(() => frameChunks(framer, chunks), Error, cause);
  }
}

Deno.test("lines end at LF or CRLF, and the last needs no end", () => {
  assertFrames(lines(), "\ufeffa\r\n\n日本🙂\nb\rc\r\r\nlast", [
    "a",
    "",
    "日本🙂",
    "b\rc\r",
    "last",
  ]);
  assertFrames(lines(), "", []);
  assertFrames(lines(), concat("a", Uint8Array.of(0xff), "\nb\n"), [
    "a\ufffd",
    "b",
  ]);
});

Deno.test("lines take any delimiter and encoding", () => {
  assertFrames(lines({ delimiter: "aab" }), "1aaab\r\naabaa", [
    "1a",
    "\r\n",
    "aa",
  ]);
  assertFrames(lines({ delimiter: Uint8Array.of(0) }), "a\0b\0", ["a", "b"]);
  assertFrames(
    lines({ encoding: "shift_jis" }),
    Uint8Array.of(0x93, 0xfa, 10),
    ["日"],
  );
  assertFrames(lines({ encoding: "binary" }), Uint8Array.of(0x80, 0xff), [
    "\x80\xff",
  ]);
  for (
    const bad of [
      { delimiter: "" },
      { maxLength: 0 },
      { encoding: "utf-16le" },
      { encoding: "?" },
    ]
  ) {
    assertThrows(() => lines(bad), RangeError);
  }
});

Deno.test("a line's limit is exact", () => {
  for (
    const [delimiter, end] of [[undefined, "\n"], [undefined, "\r\n"], [
      undefined,
      "",
    ], ["<>", "<>"]]
  ) {
    const framer = lines({ maxLength: 3, delimiter });
    assertFrames(framer, `abc${end}`, ["abc"]);
    assertRefused(framer, `abcd${end}`, "the limit is 3 bytes");
  }
});

Deno.test("fixedLength refuses a record that is cut short", () => {
  assertFrames(fixedLength(2), "abcd", [bytes("ab"), bytes("cd")]);
  assertRefused(fixedLength(2), "abc", "expected 2 bytes, received 1");
  assertThrows(() => fixedLength(0), RangeError);
});

Deno.test("lengthPrefixed reads each width and order, within its limit", () => {
  assertFrames(lengthPrefixed(), "\0\0\0\x01a\0\0\0\0", [
    bytes("a"),
    bytes(""),
  ]);
  assertFrames(
    lengthPrefixed({ prefixLength: 8, littleEndian: true }),
    "\x01\0\0\0\0\0\0\0a",
    [bytes("a")],
  );
  const small = lengthPrefixed({ prefixLength: 1, maxLength: 2 });
  assertFrames(small, "\x02ab", [bytes("ab")]);
  assertRefused(small, "\x03", "a prefix of 3");
  assertRefused(small, "\x02a", "and then the end");
  assertRefused(lengthPrefixed(), new Uint8Array(4).fill(255), "4294967295");
  assertThrows(() => lengthPrefixed({ prefixLength: 9 }), RangeError);
});

Deno.test("jsonLines gives every kind of value, and names a bad line", () => {
  assertFrames(jsonLines(), '\ufeff{"a":"é"}\r\n \n\nnull\n0\nfalse\n""', [
    { a: "é" },
    null,
    0,
    false,
    "",
  ]);
  assertRefused(jsonLines(), "1\n{oops\n", 'received "{oops"');
  assertRefused(
    jsonLines(),
    concat('"Zo', Uint8Array.of(0xeb), '"'),
    "in UTF-8",
  );
  assertFrames(jsonLines(), '"\ufffd"', ["\ufffd"]);
  assertRefused(jsonLines({ maxLength: 2 }), "123", "the limit is 2 bytes");
});

Deno.test("a framer of one's own can skip, peek and search", () => {
  const END = bytes("]");
  const bracketed: Framer<string> = (input) => {
    if (input.length > 0 && input.peek()[0] !== 0x5b) return void input.skip(1);
    const end = input.indexOf(END);
    return end < 0 ? undefined : text(input.take(end + 1));
  };
  assertFrames(bracketed, "x[a]yy[bc]z", ["[a]", "[bc]"]);
  assertRefused((input) => input.take(9), "a", "a count from 0 to 1");
});

Deno.test("any cutting of a stream gives the same frames", () => {
  for (let seed = 0; seed < 100; seed++) {
    const { int, pick } = seeded(seed);
    const size = () => int(pick([3, 40, 40, 1500]));
    const many = <T>(make: () => T, length = int(20)) =>
      Array.from({ length }, make);
    const alphabet = pick([["a", "b", " "], ["a", "é", "日", "🙂", "-", "\t"]]);
    const texts = many(() => many(() => pick(alphabet), size()).join(""));
    const messages = many(() => noise(size(), int(1e6)));
    const width = 1 + size();
    const records = many(() => noise(width, int(1e6)));
    const cases: [Framer<unknown>, unknown[], (string | Uint8Array)[]][] = [
      [lines(), texts, texts.map((line) => line + pick(["\n", "\r\n"]))],
      [lines({ delimiter: "--|" }), texts, texts.map((line) => `${line}--|`)],
      [jsonLines(), texts, texts.map((line) => `${JSON.stringify(line)}\n`)],
      [fixedLength(width), records, records],
      [
        lengthPrefixed({ prefixLength: 2 }),
        messages,
        messages.flatMap((
          body,
        ) => [Uint8Array.of(body.length >> 8, body.length), body]),
      ],
    ];
    for (const [framer, frames, parts] of cases) {
      const chunks = [];
      for (let rest = concat(...parts); rest.length > 0;) {
        const cut = 1 + size();
        chunks.push(rest.subarray(0, cut));
        rest = rest.subarray(cut);
      }
      assertEquals(frameChunks(framer, chunks), frames, `seed ${seed}`);
    }
  }
});
