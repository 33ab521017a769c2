import type { InputBuffer } from "./_input_buffer.ts";
import { LF } from "./_line_framer.ts";
import {
  type ByteOrder,
  checkFloatSize,
  place,
  scratch,
  valuesIn,
} from "./_numbers.ts";
import { unexpected } from "./_refusals.ts";
import type { FieldReader, Reading } from "./field_reader.ts";

type Encoding = "utf-8" | "binary";
type Parser<T> = (read: FieldReader) => Reading<T>;

const NUL = Uint8Array.of(0);
const MAX_DIGITS = 16;

/**
 * An iterator that has ended, and is its own last result. A generator for each
 * field would cost more than the rest of a request. One object serves all,
 * since `yield*` takes the value before anything else runs.
 */
class Finished {
  readonly done = true;
  value: unknown;
  /** Whether a read has been made that no `yield*` has taken up. */
  owed = false;
  next(): this {
    return this;
  }
  [Symbol.iterator](): this {
    this.owed = false;
    return this;
  }
}

/** Each method takes all of its field or, to try again later, none of it. */
export class InputReader implements FieldReader {
  readonly #maxDepth: number;
  readonly #finished = new Finished();
  #input!: InputBuffer;
  #room = 0;
  #depth = 0;
  #bodies = 0;

  constructor(maxDepth: number) {
    this.#maxDepth = maxDepth;
  }

  get remaining(): number {
    return this.#room;
  }

  /** Starts a frame of at most `maxLength` bytes. */
  begin(input: InputBuffer, maxLength: number): void {
    this.#input = input;
    this.#room = maxLength;
    this.#depth = this.#bodies = 0;
    this.#finished.owed = false;
  }

  /** Throws if the last read had no `yield*`, which would give wrong frames in silence. */
  checkYielded(): void {
    if (!this.#finished.owed) return;
    throw new TypeError(
      "Cannot read a frame: expected yield* before each call of read, received a call without it",
    );
  }

  byte(): Reading<number> {
    if (!this.#has(1)) return this.#retry(this.byte);
    this.#room--;
    return this.#ready(this.#input.takeByte());
  }

  peek(): Reading<number> {
    return this.#has(1)
      ? this.#ready(this.#input.at(0)!)
      : this.#retry(this.peek);
  }

  uint(size: number, order?: ByteOrder): Reading<number> {
    valuesIn("read a number", size);
    if (!this.#has(size)) return this.#retry(this.uint, size, order);
    return this.#ready(this.#takeUint(size, order));
  }

  int(size: number, order?: ByteOrder): Reading<number> {
    const values = valuesIn("read a number", size);
    if (!this.#has(size)) return this.#retry(this.int, size, order);
    const value = this.#takeUint(size, order);
    return this.#ready(value < values / 2 ? value : value - values);
  }

  uint64(order?: ByteOrder): Reading<bigint> {
    if (!this.#has(8)) return this.#retry(this.uint64, order);
    return this.#ready(this.#takeWide(8, order).getBigUint64(0));
  }

  int64(order?: ByteOrder): Reading<bigint> {
    if (!this.#has(8)) return this.#retry(this.int64, order);
    return this.#ready(this.#takeWide(8, order).getBigInt64(0));
  }

  float(size: 4 | 8, order?: ByteOrder): Reading<number> {
    checkFloatSize("read a number", size);
    if (!this.#has(size)) return this.#retry(this.float, size, order);
    const view = this.#takeWide(size, order);
    return this.#ready(size === 4 ? view.getFloat32(0) : view.getFloat64(0));
  }

  varint(): Reading<number> {
    for (let i = 0, value = 0, unit = 1; this.#has(i + 1); i++, unit *= 128) {
      const byte = this.#input.at(i)!;
      value += (byte & 0x7f) * unit;
      if (value > Number.MAX_SAFE_INTEGER || (i === 7 && byte >= 0x80)) {
        throw unexpected(
          "a varint below 2^53 in up to 8 bytes",
          "a longer one",
        );
      }
      if (byte >= 0x80) continue;
      this.#drop(i + 1);
      return this.#ready(value);
    }
    return this.#retry(this.varint);
  }

  decimal(): Reading<number> {
    const input = this.#input;
    const first = input.at(0) === 0x2d ? 1 : 0;
    let end = first;
    let value = 0;
    let byte;
    while ((byte = input.at(end) ?? -1) >= 0x30 && byte <= 0x39) {
      value = value * 10 + (byte - 0x30);
      if (++end - first > MAX_DIGITS || value > Number.MAX_SAFE_INTEGER) {
        throw unexpected("a safe integer", "more digits");
      }
    }
    const empty = end === first;
    if (byte === 0x0d) byte = input.at(++end) ?? -1;
    if (!this.#has(end + 1)) return this.#retry(this.decimal);
    if (byte !== 0x0a || empty) {
      throw unexpected("digits and a line end", `the byte ${byte}`);
    }
    this.#drop(end + 1);
    return this.#ready(first === 0 ? value : 0 - value);
  }

  bytes(count: number): Reading<Uint8Array> {
    if (!this.#has(count)) return this.#retry(this.bytes, count);
    this.#room -= count;
    return this.#ready(this.#input.take(count));
  }

  text(count: number, encoding?: Encoding): Reading<string> {
    if (!this.#has(count)) return this.#retry(this.text, count, encoding);
    return this.#ready(this.#takeText(count, encoding));
  }

  line(encoding?: Encoding): Reading<string> {
    const end = this.#find(LF);
    if (end < 0) return this.#retry(this.line, encoding);
    const size = this.#input.at(end - 1) === 0x0d ? end - 1 : end;
    const text = this.#takeText(size, encoding);
    this.#drop(end + 1 - size);
    return this.#ready(text);
  }

  cString(): Reading<string> {
    const end = this.#find(NUL);
    if (end < 0) return this.#retry(this.cString);
    const text = this.#takeText(end);
    this.#drop(1);
    return this.#ready(text);
  }

  skip(count: number): Reading<void> {
    if (!this.#has(count)) return this.#retry(this.skip, count);
    return this.#ready(this.#drop(count));
  }

  nested<T>(parse: Parser<T>): Reading<T> {
    this.#ready(undefined);
    return this.#nested(parse);
  }

  within<T>(count: number, parse: Parser<T>): Reading<T> {
    this.#ready(undefined);
    return this.#within(count, parse);
  }

  *#nested<T>(parse: Parser<T>): Reading<T> {
    this.#finished.owed = false;
    if (this.#depth === this.#maxDepth) {
      throw unexpected(`at most ${this.#maxDepth} levels of nesting`, "more");
    }
    this.#depth++;
    try {
      return yield* parse(this);
    } finally {
      this.#depth--;
    }
  }

  *#within<T>(count: number, parse: Parser<T>): Reading<T> {
    this.#finished.owed = false;
    while (!this.#has(count)) yield;
    const after = this.#room - count;
    this.#room = count;
    this.#bodies++;
    try {
      const value = yield* parse(this);
      if (this.#room === 0) return value;
      throw unexpected(`a body of ${count - this.#room} bytes`, count);
    } finally {
      this.#room += after;
      this.#bodies--;
    }
  }

  /** Whether `count` bytes have arrived. It throws if they may never be read. */
  #has(count: number): boolean {
    if (count >= 0 && count <= this.#room && Number.isInteger(count)) {
      return count <= this.#input.length;
    }
    throw count >= 0 && Number.isInteger(count)
      ? this.#noRoom(`a field of ${count}`)
      : unexpected("a length that is a whole number", Deno.inspect(count));
  }

  #noRoom(received: string): RangeError {
    const limit = this.#bodies > 0 ? "in the body" : "under maxLength";
    return unexpected(
      `at most the ${this.#room} bytes left ${limit}`,
      received,
    );
  }

  #find(delimiter: Uint8Array): number {
    const end = this.#input.indexOf(delimiter);
    if ((end < 0 ? this.#input.length : end) < this.#room) return end;
    throw this.#noRoom("a longer text");
  }

  #ready<T>(value: T): Reading<T> {
    this.checkYielded();
    const finished = this.#finished;
    finished.owed = true;
    finished.value = value;
    return finished as Reading<T>;
  }

  #retry<T, Args extends unknown[]>(
    method: (...args: Args) => Reading<T>,
    ...args: Args
  ): Reading<T> {
    this.#ready(undefined);
    return this.#untilReady(() => method.apply(this, args));
  }

  // A loop, since to delegate would add a level for each piece of input.
  *#untilReady<T>(attempt: () => Reading<T>): Reading<T> {
    for (;;) {
      this.#finished.owed = false;
      yield;
      const reading = attempt();
      if (reading === this.#finished as unknown) return yield* reading;
    }
  }

  #drop(count: number): void {
    this.#room -= count;
    this.#input.skip(count);
  }

  #takeUint(size: number, order?: ByteOrder): number {
    let value = 0;
    for (let i = 0, unit = 1; i < size; i++, unit *= 256) {
      const byte = this.#input.takeByte();
      value = order === "little" ? value + byte * unit : value * 256 + byte;
    }
    this.#room -= size;
    return value;
  }

  #takeWide(size: number, order?: ByteOrder): DataView {
    for (let i = 0; i < size; i++) {
      scratch.setUint8(place(i, size, order), this.#input.takeByte());
    }
    this.#room -= size;
    return scratch;
  }

  #takeText(count: number, encoding?: Encoding): string {
    this.#room -= count;
    return encoding === "binary"
      ? this.#input.takeBinary(count)
      : this.#input.takeText(count);
  }
}
