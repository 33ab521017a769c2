// Framers that search twice for a line's end, each time with an LF of its own.
import { assertEquals } from "@std/assert";
import { App } from "../../dsl/mod.ts";
import { LineFormat } from "../../dsl/serving/_line_format.ts";
import { RequestFramer } from "../../dsl/serving/_request_framer.ts";
import { commands } from "../../examples/parts/smtp.ts";
import { BufferPool } from "../../reactor/framers/_buffer_pool.ts";
import { InputBuffer } from "../../reactor/framers/_input_buffer.ts";
import type { Framer } from "../../reactor/mod.ts";
import { bytes } from "../_support.ts";

function inputOf(text: string) {
  const input = new InputBuffer();
  const pool = new BufferPool();
  const add = (text: string) => {
    input.reserve(text.length, pool).set(bytes(text));
    input.commit(text.length);
  };
  add(text);
  return { input, add };
}

const requests = new RequestFramer(new LineFormat(new App().config), {
  pushRaw() {},
});
const FRAMERS: Record<string, Framer<string>> = {
  "an app": (input) => requests.next(input),
  "the SMTP example": commands(4096),
};

for (const [name, framer] of Object.entries(FRAMERS)) {
  Deno.test(`${name} does not search a slow line from its start again`, () => {
    const { input, add } = inputOf("a".repeat(2000));
    assertEquals(framer(input), undefined);
    // Only a search that went back would meet this.
    input.peek()[1500] = 0x0a;
    add("b\n");
    assertEquals(framer(input)?.length, 2001);
  });
}

Deno.test("a search for other bytes starts afresh", () => {
  const { input } = inputOf("a\r\rb\0cde");
  assertEquals(
    ["\n", "\0", "\r\n", "\r\r", "\r\n", "\r"].map((mark) =>
      input.indexOf(bytes(mark))
    ),
    [-1, 4, -1, 1, -1, 1],
  );
});
