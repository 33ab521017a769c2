import { assertEquals, assertThrows } from "@std/assert";
import { encode } from "@tickwire/tickwire/reactor";
import { frameChunks } from "@tickwire/tickwire/reactor/testing";
import { codec } from "./codec.ts";
import type { Message } from "./messages.ts";

Deno.test("a SET has exactly these bytes", () => {
  const message: Message = { type: "SET", id: 7, key: "a", value: "é" };
  const bytes = Uint8Array.of(2, 0, 0, 0, 7, 0, 1, 0x61, 0, 2, 0xc3, 0xa9);
  assertEquals(encode(codec, message), bytes);
  assertEquals(frameChunks(codec.framer(), [bytes]), [message]);
});

const messages: Message[] = [
  { type: "LOGIN", id: 1, password: "sesame" },
  { type: "GET", id: 2, key: "" },
  { type: "SET", id: 3, key: "tea", value: "緑茶" },
  { type: "WATCH", id: 2 ** 32 - 1 },
  { type: "OK", id: 1 },
  { type: "VALUE", id: 2, value: "\r\n\0" },
  { type: "MISSING", id: 2 },
  { type: "ERROR", id: 3, reason: "no" },
  { type: "CHANGED", id: 0, key: "tea", value: "" },
];

Deno.test("the messages are the same however the bytes are cut", () => {
  const bytes = Uint8Array.from(messages.flatMap((m) => [...encode(codec, m)]));
  for (let cut = 0; cut <= bytes.length; cut++) {
    const chunks = [bytes.slice(0, cut), bytes.slice(cut)];
    assertEquals(frameChunks(codec.framer(), chunks), messages);
  }
  const singly = Array.from(bytes, (byte) => Uint8Array.of(byte));
  assertEquals(frameChunks(codec.framer(), singly), messages);
});

Deno.test("what is no message is refused", () => {
  const read = (...bytes: number[]) =>
    frameChunks(codec.framer(), [Uint8Array.from(bytes)]);
  assertThrows(() => read(99), RangeError, "a known type");
  assertThrows(() => read(1, 0, 0), RangeError, "the end of input");
  const key = "x".repeat(65_536);
  assertThrows(() => encode(codec, { type: "GET", id: 1, key }), RangeError);
});
