import { assertEquals } from "@std/assert";
import { BufferPool } from "../../reactor/framers/_buffer_pool.ts";
import { InputBuffer } from "../../reactor/framers/_input_buffer.ts";
import { bytes } from "../_support.ts";

function add(input: InputBuffer, text: string) {
  input.reserve(text.length, new BufferPool()).set(bytes(text));
  input.commit(text.length);
  return input;
}

Deno.test("a search for the same bytes resumes, from another array too", () => {
  const input = add(new InputBuffer(), "a".repeat(2000));
  assertEquals(input.indexOf(bytes("\n")), -1);
  // Only a search that went back would meet this.
  input.peek()[1500] = 0x0a;
  assertEquals(add(input, "b\n").indexOf(bytes("\n")), 2001);
});

Deno.test("a search for other bytes starts afresh", () => {
  const input = add(new InputBuffer(), "a\r\rb\0cde");
  const marks = ["\n", "\0", "\r\n", "\r\r", "\r\n", "\r"];
  assertEquals(
    marks.map((mark) => input.indexOf(bytes(mark))),
    [-1, 4, -1, 1, -1, 1],
  );
});
