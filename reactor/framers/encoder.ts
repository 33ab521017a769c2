/**
 * The end of a connection's output. It is valid only during a call of `encode`.
 * A value that does not fit its field is a `RangeError`.
 */
export interface FrameOutput {
  /** Adds a copy of `bytes`. */
  put(bytes: Uint8Array): void;
  /** Adds `text` as UTF-8. */
  putText(text: string): void;
  /** Adds one byte for each character, which must be at most U+00FF. */
  putBinary(text: string): void;
  /** Adds one byte. */
  putByte(value: number): void;
  /** Adds an unsigned number of 1 to 6 bytes, big-endian by default. */
  putUint(value: number, size: number, order?: "big" | "little"): void;
  /** Adds a two's complement number of 1 to 6 bytes, big-endian by default. */
  putInt(value: number, size: number, order?: "big" | "little"): void;
  /** Adds an unsigned number of 8 bytes, big-endian by default. */
  putUint64(value: bigint, order?: "big" | "little"): void;
  /** Adds a two's complement number of 8 bytes, big-endian by default. */
  putInt64(value: bigint, order?: "big" | "little"): void;
  /** Adds an IEEE 754 number, big-endian by default. */
  putFloat(value: number, size: 4 | 8, order?: "big" | "little"): void;
  /** Adds an unsigned LEB128 number, as in MQTT and protobuf. */
  putVarint(value: number): void;
  /** Adds a safe integer in decimal digits, and `end`, by default CRLF. */
  putDecimal(value: number, end?: "\n" | "\r\n"): void;
  /** Adds `text`, which must hold no CR or LF, and `end`, by default CRLF. */
  putLine(text: string, end?: "\n" | "\r\n"): void;
  /** Adds `text`, which must hold no NUL, and a NUL. */
  putCString(text: string): void;
  /**
   * Adds a body behind its length. `putLength` is called second, with the bytes
   * that `putBody` added, and what it adds goes in front of them.
   */
  putSized(putBody: () => void, putLength: (length: number) => void): void;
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
