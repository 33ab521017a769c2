import { lineFramer } from "../../reactor/framers/_lines.ts";
import type { Framer } from "../../reactor/framers/framer.ts";

export const MAX_LINE_LENGTH = 65_536;

/** Lines as bytes, since a command need not be UTF-8, less any byte-order mark. */
export const rawLines: Framer<Uint8Array> = lineFramer((input, count) => {
  const line = input.take(count);
  const marked = line[0] === 0xef && line[1] === 0xbb && line[2] === 0xbf;
  return marked ? line.subarray(3) : line;
}, MAX_LINE_LENGTH);
