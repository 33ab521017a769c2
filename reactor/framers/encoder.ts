/** The end of a connection's output. It is valid only during a call of `encode`. */
export interface FrameOutput {
  /** Adds a copy of `bytes`. */
  put(bytes: Uint8Array): void;
  /** Adds `text` as UTF-8. */
  putText(text: string): void;
  /**
   * A shortcut that checks a line as it copies it. It adds `text` and `end` only
   * if `text` is printable ASCII, and says whether it did. It may add nothing
   * even then, so an encoder goes on with its own way.
   */
  putPlainLine(text: string, end: "\n" | "\r\n"): boolean;
}

/**
 * Writes messages as bytes, straight into a connection's output. It is the
 * opposite of a `Framer`, and knows no I/O.
 *
 * @example A message is its words, and a line end
 * ```ts
 * import { type Encoder, lines, Reactor } from "@tickwire/tickwire/reactor";
 * import { memoryPair } from "@tickwire/tickwire/reactor/testing";
 * import { assertEquals } from "@std/assert";
 *
 * const words: Encoder<string[]> = {
 *   encode(message, output) {
 *     output.putText(message.join(" "));
 *     output.putText("\r\n");
 *   },
 * };
 *
 * await using reactor = new Reactor();
 * const [near, far] = memoryPair().map((end) => reactor.attach(end));
 * near.sendEncoded(words, ["GET", "a"]);
 * assertEquals(await far.read(lines()), "GET a");
 * ```
 */
export interface Encoder<T> {
  /** Writes one message. If it throws, none of the message is sent. */
  encode(message: T, output: FrameOutput): void;
}
