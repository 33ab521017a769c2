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
/** For a whole frame, since an item can take far more memory than bytes. */
const MAX_ITEMS = 2 ** 18;

function refuse(expected: string, received: unknown): never {
  throw new SyntaxError(
    `Cannot read a frame: expected ${expected}, received ${received}`,
  );
}

function checkCount(count: number, most: number): number {
  if (count >= -1 && count <= most) return count;
  refuse(`a count of at most ${most}`, count);
}

function checkEnd(twoBytes: number): void {
  if (twoBytes !== CRLF) refuse("CRLF", "a longer string");
}

function* reply(
  read: FieldReader,
  room = { items: MAX_ITEMS },
): Reading<Reply> {
  const mark = yield* read.byte();
  if (mark === BULK) {
    const size = yield* read.decimal();
    if (size === -1) return null;
    const text = yield* read.text(size);
    checkEnd(yield* read.uint(2));
    return text;
  }
  if (mark === ARRAY) {
    const count = checkCount(yield* read.decimal(), room.items);
    if (count === -1) return null;
    room.items -= count;
    const items: Reply[] = [];
    const item = () => reply(read, room);
    while (items.length < count) items.push(yield* read.nested(item));
    return items;
  }
  if (mark === STATUS) return yield* read.line();
  if (mark === ERROR) return new Error(yield* read.line());
  if (mark !== INTEGER) refuse("one of + - : $ *", `the byte ${mark}`);
  const digits = yield* read.line();
  if (!/^[-+]?\d{1,19}$/.test(digits)) refuse("an integer", "other text");
  return Number.isSafeInteger(+digits) ? +digits : BigInt(digits);
}

/** It does not call `reply`, since a generator for each word doubles the cost. */
function* command(read: FieldReader): Reading<Command | undefined> {
  if ((yield* read.peek()) !== ARRAY) return yield* inline(read);
  yield* read.byte();
  const count = checkCount(yield* read.decimal(), MAX_ITEMS);
  let type = "";
  const args: string[] = [];
  for (let i = 0; i < count; i++) {
    if ((yield* read.byte()) !== BULK) refuse("$", "another byte");
    const word = yield* read.text(yield* read.decimal(), "binary");
    checkEnd(yield* read.uint(2));
    if (i === 0) type = word.toUpperCase();
    else args.push(word);
  }
  return count > 0 ? { type, args } : undefined;
}

/** A command as it is typed into telnet. */
function* inline(read: FieldReader): Reading<Command | undefined> {
  const words = (yield* read.line("binary")).match(/[^ \t]+/g);
  checkCount(words?.length ?? 0, MAX_ITEMS);
  // Copied, or a stored word would keep its whole line in memory.
  const args = structuredClone(words);
  return args ? { type: args.shift()!.toUpperCase(), args } : undefined;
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
  framer: () => framerOf(reply),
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
