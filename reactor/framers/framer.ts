/** The bytes that have arrived and are not yet part of a frame. */
export interface FrameInput {
  /** How many bytes there are. */
  readonly length: number;
  /** Whether the peer has finished, so that no more will come. */
  readonly ended: boolean;
  /** The bytes, without taking them. The view is only for reading, and only during this call. */
  peek(): Uint8Array;
  /**
   * Where `delimiter` first begins, or -1. A search for the same bytes resumes
   * where the last one gave up, so a slow frame still takes linear time.
   */
  indexOf(delimiter: Uint8Array): number;
  /** The byte at `index`, or `undefined` outside the input. */
  at(index: number): number | undefined;
  /** Takes `count` bytes, which are the caller's to keep. */
  take(count: number): Uint8Array;
  /** Takes `count` bytes as UTF-8. What is invalid becomes U+FFFD. */
  takeText(count: number): string;
  /** Drops `count` bytes. */
  skip(count: number): void;
  /**
   * A shortcut that halves the cost of a line. It takes one up to LF or CRLF
   * only if that is complete, within `maxLength`, and ASCII with no NUL. It may
   * take nothing even then, so a framer goes on with its own way.
   */
  takePlainLine?(maxLength: number): string | undefined;
}

/**
 * Takes one frame from the front of the input. It returns `undefined` while the
 * frame is incomplete, and throws if the input is bad. It knows no I/O.
 *
 * @example A frame is one length byte and then that much text
 * ```ts
 * import type { Framer } from "@tickwire/tickwire/reactor";
 * import { frameChunks } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const words: Framer<string> = (input) => {
 *   const size = input.at(0);
 *   if (size === undefined || input.length <= size) return undefined;
 *   input.skip(1);
 *   return input.takeText(size);
 * };
 * assertEquals(frameChunks(words, ["\x02h", "i\x01!"]), ["hi", "!"]);
 * ```
 */
export type Framer<T> = (input: FrameInput) => T | undefined;
