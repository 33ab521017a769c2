import { assertEquals, assertThrows } from "@std/assert";
import { type Reply, resp, respServer } from "../../examples/parts/resp.ts";
import {
  type Codec,
  encode,
  framerOf,
  jsonLinesCodec,
  lengthPrefixedCodec,
  lineCodec,
} from "../../reactor/mod.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { seeded } from "../_support.ts";
import { concat, everyCut, noise } from "./_support.ts";

function assertReads<T>(
  codec: Codec<T, never>,
  input: string | Uint8Array,
  frames: T[],
) {
  for (const chunks of everyCut(input)) {
    assertEquals(frameChunks(codec.framer(), chunks), frames);
  }
}

function assertWire<T>(
  codec: Codec<T>,
  message: T,
  ...wire: (string | Uint8Array)[]
) {
  assertEquals(encode(codec, message), concat(...wire));
  assertReads(codec, concat(...wire, ...wire), [message, message]);
}

Deno.test("a line and a JSON value are one frame each", () => {
  assertWire(lineCodec(), "", "\n");
  assertWire(lineCodec({ lineEnd: "\r\n" }), "é\t", "é\t\r\n");
  assertThrows(() => encode(lineCodec(), "a\r\nb"), RangeError, "no CR or LF");
  assertWire(jsonLinesCodec(), ["a\n", null], '["a\\n",null]\n');
  assertThrows(() => encode(jsonLinesCodec(), undefined), TypeError, "JSON");
});

Deno.test("lengthPrefixedCodec reads what it wrote, with any options", () => {
  for (let seed = 0; seed < 100; seed++) {
    const { int, pick } = seeded(seed);
    const offset = int(4);
    const codec = lengthPrefixedCodec({
      prefixLength: pick([1 + int(8), "varint"]),
      littleEndian: pick([true, false]),
      adjustment: 0 - int(5),
      offset,
    });
    const message = noise(offset + pick([0, int(200)]), seed).slice();
    assertReads(codec, encode(codec, message), [message]);
  }
});

Deno.test("lengthPrefixedCodec refuses a length that cannot be", () => {
  const pg = lengthPrefixedCodec({ offset: 1, adjustment: -4 });
  const mqtt = lengthPrefixedCodec({ offset: 1, prefixLength: "varint" });
  for (
    const [codec, hex, cause] of [
      [pg, "5a00000003", "at least 4, received 3"],
      [pg, "5affffffff", "the limit is"],
      [mqtt, "30ffffff7f", "the limit is"],
      [mqtt, "308080808080808080", "a varint"],
      [mqtt, "3080", "the end"],
    ] as const
  ) {
    const input = [Uint8Array.fromHex(hex)];
    assertThrows(() => frameChunks(codec.framer(), input), RangeError, cause);
  }
  assertThrows(() => encode(pg, new Uint8Array()), RangeError, "at least 1");
  const short = lengthPrefixedCodec({ prefixLength: 1 });
  assertThrows(() => encode(short, new Uint8Array(256)), RangeError, "255");
});

Deno.test("PostgreSQL's ParameterStatus, as exact bytes", () => {
  const wire = "S\0\0\0\x11TimeZone\0UTC\0";
  const codec: Codec<{ type: string; fields: string[] }> = {
    framer: () =>
      framerOf(function* (read) {
        const type = yield* read.text(1);
        return yield* read.within((yield* read.int(4)) - 4, function* () {
          const fields = [];
          while (read.remaining > 0) fields.push(yield* read.cString());
          return { type, fields };
        });
      }),
    encode({ type, fields }, output) {
      output.putText(type);
      output.putSized(
        () => fields.forEach((field) => output.putCString(field)),
        (length) => output.putUint(length + 4, 4),
      );
    },
  };
  assertWire(codec, { type: "S", fields: ["TimeZone", "UTC"] }, wire);
  const framing = lengthPrefixedCodec({ offset: 1, adjustment: -4 });
  assertWire(framing, concat("STimeZone\0UTC\0"), wire);
});

Deno.test("MQTT's PUBLISH, as exact bytes", () => {
  const payload = noise(200).slice();
  const wire = [Uint8Array.of(0x30, 0xcd, 0x01), "\0\x03a/b", payload];
  const codec: Codec<{ header: number; topic: string; payload: Uint8Array }> = {
    framer: () =>
      framerOf(function* (read) {
        const header = yield* read.byte();
        return yield* read.within(yield* read.varint(), function* () {
          const topic = yield* read.text(yield* read.uint(2));
          return { header, topic, payload: yield* read.bytes(read.remaining) };
        });
      }),
    encode({ header, topic, payload }, output) {
      output.putByte(header);
      output.putSized(() => {
        output.putSized(
          () => output.putText(topic),
          (n) => output.putUint(n, 2),
        );
        output.put(payload);
      }, (length) => output.putVarint(length));
    },
  };
  assertWire(codec, { header: 0x30, topic: "a/b", payload }, ...wire);
  const framing = lengthPrefixedCodec({ offset: 1, prefixLength: "varint" });
  assertWire(framing, concat("\x30\0\x03a/b", payload), ...wire);
});

Deno.test("each RESP codec reads what the other writes", () => {
  const request = "*3\r\n$3\r\nset\r\n$2\r\né\r\n$0\r\n\r\n";
  assertEquals(encode(resp, ["set", "é", ""]), concat(request));
  assertReads(respServer, `${request}*0\r\n\r\n get\tk \n`, [
    { type: "SET", args: ["\xc3\xa9", ""] },
    { type: "GET", args: ["k"] },
  ]);
  const reply: Reply = [
    "a\r\n",
    -1,
    null,
    [[], [new Error("ERR no")]],
    2n ** 62n,
  ];
  // As text, since two errors with different stacks are not equal.
  const show = (value: unknown): unknown =>
    Array.isArray(value) ? value.map(show) : `${typeof value} ${value}`;
  for (const chunks of everyCut(encode(respServer, reply))) {
    assertEquals(show(frameChunks(resp.framer(), chunks)), show([reply]));
  }
  assertReads(resp, "+OK\r\n*-1\r\n$2\r\né\r\n", ["OK", null, "é"]);
});
