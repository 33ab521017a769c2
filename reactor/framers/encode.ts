import { BufferPool } from "./_buffer_pool.ts";
import { OutputBuffer } from "./_output_buffer.ts";
import type { Encoder } from "./encoder.ts";

// It only saves allocations: nothing of one call is seen by the next.
const pool = new BufferPool();

/**
 * The bytes of one message, for a test or to send the same to many.
 *
 * @example Usage
 * ```ts
 * import { encode, type Encoder } from "@tickwire/tickwire/reactor";
 * import { assertEquals } from "@std/assert";
 *
 * const digits: Encoder<number> = { encode: (n, output) => output.putText(`${n}`) };
 * assertEquals(encode(digits, 12), Uint8Array.of(0x31, 0x32));
 * ```
 */
export function encode<T>(encoder: Encoder<T>, message: T): Uint8Array {
  const output = new OutputBuffer(pool);
  output.encode(encoder, message);
  const { length } = output;
  const leased = output.take();
  const bytes = leased.slice(0, length);
  pool.release(leased);
  return bytes;
}
