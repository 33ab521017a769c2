import type { Framer } from "../framers/framer.ts";
import { BufferPool } from "../framers/_buffer_pool.ts";
import { InputBuffer } from "../framers/_input_buffer.ts";

/**
 * The frames that `framer` finds when the chunks arrive one by one, and then
 * the end. It throws what the framer throws.
 *
 * @example Usage
 * ```ts
 * import { lines } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(frameChunks(lines(), ["a\nb", "c\n"]), ["a", "bc"]);
 * ```
 */
export function frameChunks<T>(
  framer: Framer<T>,
  chunks: Iterable<string | Uint8Array>,
): T[] {
  const input = new InputBuffer();
  const pool = new BufferPool();
  const frames: T[] = [];
  const takeAll = (): void => {
    for (let frame; (frame = input.next({ framer })) !== undefined;) {
      frames.push(frame);
    }
  };
  for (const chunk of chunks) {
    const bytes = typeof chunk === "string"
      ? new TextEncoder().encode(chunk)
      : chunk;
    if (bytes.length === 0) continue;
    input.reserve(bytes.length, pool).set(bytes);
    input.commit(bytes.length);
    takeAll();
  }
  input.end();
  takeAll();
  return frames;
}
