/**
 * A field, or several, being read. `yield*` gives the value, and must follow at
 * once. It is also the return type of a generator that reads a part of a frame.
 */
export type Reading<T> = Iterable<void, T, void>;

/**
 * Reads the fields of a frame in order, for {@linkcode framerOf}. Each method
 * waits for its bytes. One that would pass {@linkcode FieldReader.remaining}, or
 * is given a negative or fractional length, throws a `RangeError` at once.
 */
export interface FieldReader {
  /** The bytes left in the body of `within`, or else under the frame's `maxLength`. */
  readonly remaining: number;
  /** One byte. */
  byte(): Reading<number>;
  /** The next byte, without taking it. */
  peek(): Reading<number>;
  /** An unsigned number of 1 to 6 bytes, big-endian by default. */
  uint(size: number, order?: "big" | "little"): Reading<number>;
  /** A two's complement number of 1 to 6 bytes, big-endian by default. */
  int(size: number, order?: "big" | "little"): Reading<number>;
  /** An unsigned number of 8 bytes, big-endian by default. */
  uint64(order?: "big" | "little"): Reading<bigint>;
  /** A two's complement number of 8 bytes, big-endian by default. */
  int64(order?: "big" | "little"): Reading<bigint>;
  /** An IEEE 754 number, big-endian by default. */
  float(size: 4 | 8, order?: "big" | "little"): Reading<number>;
  /** An unsigned LEB128 number below 2^53, as in MQTT and protobuf. */
  varint(): Reading<number>;
  /** A safe integer in decimal digits, perhaps after `-`, and then CRLF or LF. */
  decimal(): Reading<number>;
  /** `count` bytes, which are the caller's to keep. */
  bytes(count: number): Reading<Uint8Array>;
  /**
   * `count` bytes as UTF-8, where what is invalid becomes U+FFFD, or as
   * `"binary"`, which is one character a byte.
   */
  text(count: number, encoding?: "utf-8" | "binary"): Reading<string>;
  /** Text up to CRLF or LF, which is dropped. */
  line(encoding?: "utf-8" | "binary"): Reading<string>;
  /** UTF-8 up to a NUL, which is dropped. */
  cString(): Reading<string>;
  /** Drops `count` bytes. */
  skip(count: number): Reading<void>;
  /** Runs `parse` one level deeper, which `maxDepth` limits. Recurse through it. */
  nested<T>(parse: (read: FieldReader) => Reading<T>): Reading<T>;
  /** Waits for a body of `count` bytes, of which `parse` must read all and no more. */
  within<T>(
    count: number,
    parse: (read: FieldReader) => Reading<T>,
  ): Reading<T>;
}
