import { assert, assertEquals, assertThrows } from "@std/assert";
import {
  encode,
  type FieldReader,
  type FrameOutput,
  framerOf,
  type FramerOfOptions,
  lines,
  type Reading,
} from "../../reactor/mod.ts";
import { InputBuffer } from "../../reactor/framers/_input_buffer.ts";
import { BufferPool } from "../../reactor/framers/_buffer_pool.ts";
import { frameChunks } from "../../reactor/testing.ts";
import { bytes, seeded } from "../_support.ts";
import { concat, everyCut, noise } from "./_support.ts";

type Parser = (read: FieldReader) => Reading<unknown>;
type Writer = (output: FrameOutput) => void;
type Field = [value: unknown, put: Writer, parse: Parser];

const written = (put: Writer) => encode({ encode: (_, o) => put(o) }, null);

function randomFields(random: ReturnType<typeof seeded>, depth = 0): Field {
  const fields = Array.from(
    { length: 1 + random.int(6) },
    () => randomField(random, depth),
  );
  return [
    fields.map(([value]) => value),
    (output) => fields.forEach(([, put]) => put(output)),
    function* (read) {
      const values = [];
      for (const [, , parse] of fields) values.push(yield* parse(read));
      return values;
    },
  ];
}

function randomField(random: ReturnType<typeof seeded>, depth: number): Field {
  const { int, pick, next } = random;
  const order = pick(["big", "little", undefined] as const);
  const end = pick(["\n", "\r\n", undefined] as const);
  const size = 1 + int(6);
  const n = pick([0, 256 ** size - 1, int(256 ** size)]);
  const signed = n - 256 ** size / 2;
  const safe = pick([n, Number.MAX_SAFE_INTEGER]);
  const decimal = pick([safe, 0 - safe]);
  const wide = BigInt(int(2 ** 32)) << 32n | BigInt(int(2 ** 32));
  const real = Math.fround(next() - 0.5);
  const width = pick([4, 8] as const);
  const length = pick([int(5), int(80), int(5000)]);
  const data = noise(length, int(1000)).slice();
  const binary = pick([String.fromCharCode(...data), "x".repeat(length)]);
  const text = pick(["a", "é日😀", "\ufeff "]).repeat(length);
  if (depth < 3 && int(8) === 0) {
    const [value, put, parse] = randomFields(random, depth + 1);
    return [
      value,
      (o) => o.putSized(() => put(o), (length) => o.putVarint(length)),
      function* (read) {
        return yield* read.within(
          yield* read.varint(),
          () => read.nested(parse),
        );
      },
    ];
  }
  return pick<Field>([
    [n % 256, (o) => o.putByte(n % 256), (r) => r.byte()],
    [n, (o) => o.putUint(n, size, order), (r) => r.uint(size, order)],
    [signed, (o) => o.putInt(signed, size, order), (r) => r.int(size, order)],
    [wide, (o) => o.putUint64(wide, order), (r) => r.uint64(order)],
    [-wide / 2n, (o) => o.putInt64(-wide / 2n, order), (r) => r.int64(order)],
    [real, (o) => o.putFloat(real, width, order), (r) => r.float(width, order)],
    [safe, (o) => o.putVarint(safe), (r) => r.varint()],
    [decimal, (o) => o.putDecimal(decimal, end), (r) => r.decimal()],
    [data, (o) => o.put(data), (r) => r.bytes(length)],
    [undefined, (o) => o.put(data), (r) => r.skip(length)],
    [binary, (o) => o.putBinary(binary), (r) => r.text(length, "binary")],
    [text, (o) => o.putText(text), (r) => r.text(bytes(text).length)],
    [text, (o) => o.putLine(text, end), (r) => r.line()],
    [text, (o) => o.putCString(text), (r) => r.cString()],
  ]);
}

Deno.test("what is written is read back, however it is cut", () => {
  for (let seed = 0; seed < 300; seed++) {
    const random = seeded(seed);
    const [value, put, parse] = randomFields(random);
    const frame = concat("!", written(put));
    const input = concat(frame, frame);
    const most = random.pick([3, 100, input.length]);
    const chunks = [];
    for (let at = 0; at < input.length;) {
      chunks.push(input.subarray(at, at += 1 + random.int(most)));
    }
    const framer = framerOf(function* (read) {
      assertEquals([yield* read.peek(), yield* read.byte()], [33, 33]);
      return yield* parse(read);
    }, { maxLength: frame.length });
    assertEquals(frameChunks(framer, chunks), [value, value], `seed ${seed}`);
  }
});

Deno.test("numbers are written as exact bytes", () => {
  const cases: [Writer, string][] = [
    [(o) => o.putUint(0x010203040506, 6), "010203040506"],
    [(o) => o.putInt(-2, 3, "little"), "feffff"],
    [(o) => o.putUint64(1n, "little"), "0100000000000000"],
    [(o) => o.putInt64(-2n), "fffffffffffffffe"],
    [(o) => o.putFloat(1.5, 4), "3fc00000"],
    [(o) => o.putFloat(-2, 8, "little"), "00000000000000c0"],
    [(o) => o.putVarint(300), "ac02"],
    [(o) => o.putDecimal(-12), "2d31320d0a"],
  ];
  for (const [put, hex] of cases) assertEquals(written(put).toHex(), hex);
});

Deno.test("a value that does not fit its field is not written", () => {
  const cases: Writer[] = [
    (o) => o.putByte(256),
    (o) => o.putByte(0.5),
    (o) => o.putUint(-1, 2),
    (o) => o.putUint(65536, 2),
    (o) => o.putUint(0, 7),
    (o) => o.putInt(128, 1),
    (o) => o.putInt(-129, 1),
    (o) => o.putUint64(2n ** 64n),
    (o) => o.putInt64(2n ** 63n),
    (o) => o.putFloat(1e39, 4),
    (o) => o.putVarint(NaN),
    (o) => o.putDecimal(2 ** 53),
    (o) => o.putBinary("Ā"),
    (o) => o.putLine("a\nb"),
    (o) => o.putLine("a\r"),
    (o) => o.putCString("a\0"),
  ];
  for (const put of cases) {
    assertThrows(() => written(put), RangeError, "Cannot encode a message");
  }
});

Deno.test("bad input is refused without a wait for more", () => {
  const nest: Parser = function* (read) {
    yield* read.byte();
    yield* read.nested(nest);
  };
  const cases: [Parser, string | Uint8Array, string, FramerOfOptions?][] = [
    [(r) => r.bytes(2 ** 22 + 1), "a", "4194304 bytes left under maxLength"],
    [(r) => r.text(-1), "a", "received -1"],
    [(r) => r.skip(1.5), "a", "received 1.5"],
    [(r) => r.within(NaN, nest), "a", "received NaN"],
    [(r) => r.within(1, () => r.uint(2)), "abc", "1 bytes left in the body"],
    [(r) => r.within(2, () => r.byte()), "abc", "body of 1 bytes, received 2"],
    [(r) => r.within(2, () => r.cString()), "ab\0", "2 bytes left in the body"],
    [(r) => r.line(), "abc", "3 bytes left under maxLength", { maxLength: 3 }],
    [(r) => r.decimal(), "123\n", "a field of 4", { maxLength: 3 }],
    [(r) => r.decimal(), "9007199254740992", "a safe integer"],
    [(r) => r.decimal(), "0".repeat(17), "a safe integer"],
    [(r) => r.decimal(), "-\r\n", "digits and a line end"],
    [(r) => r.decimal(), "1\r2", "digits and a line end"],
    [(r) => r.varint(), new Uint8Array(8).fill(0x80), "a varint"],
    [(r) => r.peek(), "a", "a byte to be read", { maxLength: Infinity }],
    [nest, "x".repeat(33), "at most 32 levels"],
  ];
  for (const [parse, input, cause, options] of cases) {
    for (const chunks of everyCut(input)) {
      const endless = function* () {
        yield* chunks;
        throw new Error("It waited");
      };
      const framer = framerOf(parse, options);
      assertThrows(() => frameChunks(framer, endless()), RangeError, cause);
    }
  }
});

Deno.test("input may end between frames, but not inside one", () => {
  const pair = () =>
    framerOf(function* (read) {
      const first = yield* read.byte();
      return first === 32 ? undefined : first + (yield* read.byte());
    });
  assertEquals(frameChunks(pair(), [" \x01\x02  "]), [3]);
  assertThrows(() => frameChunks(pair(), ["abc"]), RangeError, "end of input");
});

Deno.test("twice the input takes twice the work, at a byte a read", () => {
  /** Counts every look at a byte, and every byte that is moved. */
  function work(size: number) {
    let count = 0;
    const pool = new BufferPool();
    const lease = pool.lease.bind(pool);
    pool.lease = (size) => (count += size, lease(size));
    const input = new InputBuffer();
    const { indexOf } = input;
    const counting = new WeakMap<Uint8Array, Uint8Array>();
    // A search makes one comparison with the second byte for each first that fits.
    input.indexOf = (delimiter) => {
      const [first] = delimiter;
      const spy = {
        length: 2,
        0: 97,
        get 1() {
          return count++, first;
        },
      };
      if (!counting.has(delimiter)) counting.set(delimiter, spy as never);
      const at = indexOf.call(input, counting.get(delimiter)!);
      return at < 0 ? at : at + 1;
    };
    const framer = framerOf(function* (read) {
      for (let i = 0; i < size; i++, count++) yield* read.decimal();
      return [
        yield* read.line(),
        yield* read.cString(),
        yield* read.text(size),
      ];
    });
    const text = "a".repeat(size);
    let frame;
    for (
      const byte of bytes(`${"12\n".repeat(size)}${text}\n${text}\0${text}`)
    ) {
      input.reserve(1, pool)[0] = byte;
      input.commit(1);
      frame = input.next({ framer });
    }
    assertEquals(frame, [text, text, text]);
    return count;
  }
  assert(work(8000) < 2.2 * work(4000));
});

Deno.test("framerOf() refuses a read without yield*, however the input is cut", () => {
  const parsers: Parser[] = [
    function* (read) {
      const first = read.byte(), second = read.byte();
      return [yield* first, yield* second];
    },
    function* (read) {
      read.skip(1);
      return yield* read.byte();
    },
    function* (read) {
      const first = yield* read.byte();
      read.skip(1);
      return first;
    },
    function* (read) {
      yield* read.byte();
      return read.within(1, () => read.byte());
    },
  ];
  for (const parse of parsers) {
    for (const chunks of [["ab"], ["a", "b"]]) {
      assertThrows(
        () => frameChunks(framerOf(parse), chunks),
        TypeError,
        "expected yield* before each call",
      );
    }
  }
});

Deno.test("putSized() blames the body for a length that does not fit", () => {
  assertThrows(
    () =>
      written((output) =>
        output.putSized(
          () => output.put(new Uint8Array(256)),
          (length) => output.putUint(length, 1),
        )
      ),
    RangeError,
    "a body whose length fits its field, received 256 bytes",
  );
});

Deno.test("lines() takes any FrameInput", () => {
  for (const encoding of ["utf-8", "binary"]) {
    const framer = lines({ encoding });
    const frames = frameChunks((input) =>
      framer({
        get length() {
          return input.length;
        },
        ended: input.ended,
        peek: () => input.peek(),
        at: (index) => input.at(index),
        indexOf: (delimiter) => input.indexOf(delimiter),
        take: (count) => input.take(count),
        takeText: (count) => input.takeText(count),
        skip: (count) => input.skip(count),
      }), ["a\r\nb", "c\n"]);
    assertEquals(frames, ["a", "bc"]);
  }
});
