import { assertEquals, assertThrows } from "@std/assert";
import { mqtt } from "../../examples/parts/mqtt_codec.ts";
import type { Packet } from "../../examples/parts/mqtt_packets.ts";
import { isFilter, matches } from "../../examples/parts/mqtt_topics.ts";
import { encode } from "../../reactor/mod.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { bytes, seeded } from "../_support.ts";
import { connect, MALFORMED, publish, wire } from "./_mqtt.ts";

const PACKETS: [string, Packet][] = [
  ["10 0c 0004 'MQTT' 04 02 0000 0000", connect()],
  [
    "10 1a 0004 'MQTT' 04 ec 012c 0001 'c' 0001 't' 0002 'by' 0000 0002 'pw'",
    connect({
      clientId: "c",
      clean: false,
      keepAlive: 300,
      will: { topic: "t", payload: bytes("by"), qos: 1, retain: true },
      username: "",
      password: bytes("pw"),
    }),
  ],
  ["20 02 01 00", { type: "CONNACK", sessionPresent: true, code: 0 }],
  ["30 07 0005 efbbbf 'é'", publish("\ufeffé", "")],
  [
    "3d 09 0003 'a/b' 010a 'hi'",
    publish("a/b", "hi", { qos: 2, id: 266, dup: true, retain: true }),
  ],
  [`30 80 01 0001 'a${"x".repeat(125)}'`, publish("a", "x".repeat(125))],
  ["40 02 ffff", { type: "PUBACK", id: 65535 }],
  ["50 02 0001", { type: "PUBREC", id: 1 }],
  ["62 02 0001", { type: "PUBREL", id: 1 }],
  ["70 02 0001", { type: "PUBCOMP", id: 1 }],
  [
    "82 0c 0007 0003 'a/+' 01 0001 '#' 02",
    { type: "SUBSCRIBE", id: 7, filters: [["a/+", 1], ["#", 2]] },
  ],
  ["90 04 0007 01 80", { type: "SUBACK", id: 7, codes: [1, 0x80] }],
  [
    "a2 08 0008 0001 'a' 0001 'b'",
    { type: "UNSUBSCRIBE", id: 8, filters: ["a", "b"] },
  ],
  ["b0 02 0008", { type: "UNSUBACK", id: 8 }],
  ["c0 00", { type: "PINGREQ" }],
  ["d0 00", { type: "PINGRESP" }],
  ["e0 00", { type: "DISCONNECT" }],
];

Deno.test("the MQTT codec writes each packet's exact bytes", () => {
  for (const [source, packet] of PACKETS) {
    assertEquals(encode(mqtt, packet), wire(source), source);
  }
  assertThrows(() => encode(mqtt, { type: "PING" } as never), RangeError);
  assertThrows(() => encode(mqtt, publish("a", "", { qos: 1 })), RangeError);
  assertThrows(() => encode(mqtt, publish("é".repeat(32768), "")), RangeError);
});

Deno.test("the MQTT codec reads them back, however they are cut", () => {
  const all = wire(PACKETS.map(([source]) => source).join(" "));
  const random = seeded(1);
  for (let longest = 1; longest < 400; longest += 7) {
    const chunks = [];
    for (let at = 0; at < all.length;) {
      chunks.push(all.subarray(at, at += 1 + random.int(longest)));
    }
    assertEquals(
      frameChunks(mqtt.framer(), chunks),
      PACKETS.map(([, packet]) => packet),
    );
  }
});

Deno.test("the MQTT codec says what is wrong with a malformed packet", () => {
  for (const [source, message] of MALFORMED) {
    const read = () => frameChunks(mqtt.framer(), [wire(source)]);
    assertThrows(read, Error, message);
  }
});

Deno.test("an MQTT wildcard is a whole level, and does not find a $ topic", () => {
  const good = "# + / +/+ /# a/+/b/# $SYS/#".split(" ");
  const bad = ["", "a#", "a+", "+a", "++", "+#", "#/", "a/#/b", "#\n"];
  assertEquals([...good, ...bad].filter(isFilter), good);
  const topics = "a a/ /a a/b a/b/c A $SYS/b".split(" ");
  for (
    const [filter, found] of Object.entries({
      "#": "a a/ /a a/b a/b/c A",
      "a": "a",
      "+": "a A",
      "a/#": "a a/ a/b a/b/c",
      "a/+": "a/ a/b",
      "a/+/#": "a/ a/b a/b/c",
      "+/+": "a/ /a a/b",
      "+/b": "a/b",
      "$SYS/#": "$SYS/b",
    })
  ) {
    const matched = topics.filter((topic) => matches(filter, topic));
    assertEquals(matched.join(" "), found, filter);
  }
});
