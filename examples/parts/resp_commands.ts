// RESP, the wire format of Redis.
import { ProtocolError } from "@tickwire/tickwire/dsl";
import { type Framer, lines } from "@tickwire/tickwire/reactor";

/** It has a character for every byte, so any value survives as a string. */
export const ENCODING = "latin1";
const MAX_WORDS = 65536;
const MAX_BYTES = 4 * 1024 * 1024;

/** Patterns see `line`, which is the command's name. */
export interface Command {
  line: string;
  args: string[];
}

function count(header: string, mark: string, most: number): number {
  const digits = header.slice(1);
  if (header[0] === mark && /^\d+$/.test(digits) && Number(digits) <= most) {
    return Number(digits);
  }
  throw new ProtocolError(`expected ${mark} and a count of at most ${most}`);
}

/** Makes one connection's framer. It keeps its place, so no byte is read twice. */
export function commands(): Framer<Command> {
  const nextLine = lines({ encoding: ENCODING });
  const decoder = new TextDecoder(ENCODING);
  let words: string[] = [];
  let missing = 0;
  let room = 0;
  let size: number | undefined;

  return (input) => {
    if (missing === 0) {
      const header = nextLine(input);
      if (header === undefined) return undefined;
      if (header[0] === "*") missing = count(header, "*", MAX_WORDS);
      // As typed into telnet. Copied, or a stored word would keep its whole line.
      else words = structuredClone(header.split(/[ \t]+/).filter(Boolean));
      room = MAX_BYTES;
    }
    for (; missing > 0; missing--, size = undefined) {
      if (size === undefined) {
        const header = nextLine(input);
        if (header === undefined) return undefined;
        room -= size = count(header, "$", room);
      }
      if (input.length < size + 2) return undefined;
      words.push(decoder.decode(input.take(size)));
      if (input.takeText(2) !== "\r\n") {
        throw new ProtocolError("expected CRLF");
      }
    }
    const [line = "", ...args] = words.splice(0);
    return { line, args };
  };
}

/** A value of any bytes, or the lack of one. */
export function bulk(value: string | undefined): string {
  return value === undefined ? "$-1\r\n" : `$${value.length}\r\n${value}\r\n`;
}
