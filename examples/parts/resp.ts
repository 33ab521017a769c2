// RESP2, the wire format of Redis: a codec for clients, and one for servers.
import {
  type Codec,
  type FieldReader,
  type FrameOutput,
  framerOf,
  type Reading,
} from "@tickwire/tickwire/reactor";

/** What a server says. An error is a value, and only a huge integer a bigint. */
export type Reply = string | number | bigint | null | Error | readonly Reply[];

/** A reply to write, or a status such as `{ status: "OK" }`. */
export type Answer = Reply | { status: string };

/** A command's name in upper case, and its other words. */
export interface Command {
  type: string;
  args: string[];
}

const [STATUS, ERROR, INTEGER, BULK, ARRAY] = new TextEncoder().encode("+-:$*");
const CRLF = 0x0d0a;

function refuse(expected: string, received: unknown): never {
  throw new SyntaxError(
    `Cannot read a frame: expected ${expected}, received ${received}`,
  );
}

/** Reads one value, or for a server one of a command's words. */
function* value(read: FieldReader, isWord = false): Reading<Reply> {
  const mark = yield* read.byte();
  if (mark === BULK) {
    const size = yield* read.decimal();
    if (size === -1 && !isWord) return null;
    const text = yield* read.text(size, isWord ? "binary" : "utf-8");
    if ((yield* read.uint(2)) !== CRLF) refuse("CRLF", "a longer string");
    return text;
  }
  if (isWord) refuse("$", `the byte ${mark}`);
  if (mark === ARRAY) return yield* read.nested(array);
  if (mark === STATUS) return yield* read.line();
  if (mark === ERROR) return new Error(yield* read.line());
  if (mark !== INTEGER) refuse("one of + - : $ *", `the byte ${mark}`);
  const digits = yield* read.line();
  if (!/^[-+]?\d{1,19}$/.test(digits)) refuse("an integer", "other text");
  return Number.isSafeInteger(+digits) ? +digits : BigInt(digits);
}

function* array(read: FieldReader, ofWords = false): Reading<Reply[] | null> {
  const count = yield* read.decimal();
  if (count === -1) return null;
  if (count < 0 || count > read.remaining) refuse("a count that fits", count);
  const items: Reply[] = [];
  while (items.length < count) items.push(yield* value(read, ofWords));
  return items;
}

function* command(read: FieldReader): Reading<Command | undefined> {
  let args: string[] | null;
  if ((yield* read.peek()) === ARRAY) {
    yield* read.skip(1);
    args = (yield* array(read, true)) as string[] | null;
  } else {
    // As typed into telnet.
    args = (yield* read.line("binary")).match(/[^ \t]+/g);
  }
  if (args?.length) return { type: args.shift()!.toUpperCase(), args };
}

function putAnswer(answer: Answer, output: FrameOutput): void {
  if (typeof answer === "string") {
    output.putByte(BULK);
    output.putDecimal(answer.length);
    output.putBinary(answer);
    output.putLine("");
  } else if (answer === null) output.putLine("$-1");
  else if (typeof answer !== "object") output.putLine(`:${answer}`);
  else if ("status" in answer) {
    output.putByte(STATUS);
    output.putLine(answer.status);
  } else if (answer instanceof Error) {
    output.putLine(`-${answer.message.replace(/[\r\n]/g, " ")}`);
  } else {
    output.putByte(ARRAY);
    output.putDecimal(answer.length);
    for (const item of answer) putAnswer(item, output);
  }
}

/** A client's codec: words out and replies in, with strings as UTF-8. */
export const resp: Codec<Reply, readonly string[]> = {
  framer: () => framerOf(value),
  encode(words, output) {
    output.putByte(ARRAY);
    output.putDecimal(words.length);
    for (const word of words) {
      output.putByte(BULK);
      output.putSized(
        () => output.putText(word),
        (size) => output.putDecimal(size),
      );
      output.putLine("");
    }
  },
};

/** A server's codec. A string has one character a byte, so any value survives. */
export const respServer: Codec<Command, Answer> = {
  framer: () => framerOf(command),
  encode: putAnswer,
};
