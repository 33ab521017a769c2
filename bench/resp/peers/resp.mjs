// GET and SET of RESP, tuned by hand: one byte a character, and no limit or check.
const values = new Map();
/** Answers each whole command in `text`, and returns the answers and what is left. */
export function serve(text) {
  let out = "", start = 0;
  commands: while (start < text.length) {
    let end = text.indexOf("\r\n", start);
    if (end < 0) break;
    const words = [];
    for (
      let count = +text.slice(start + 1, end), at = end + 2;
      words.length < count;
      at = end + 2
    ) {
      const header = text.indexOf("\r\n", at);
      if (header < 0) break commands;
      end = header + 2 + +text.slice(at + 1, header);
      if (end + 2 > text.length) break commands;
      words.push(text.slice(header + 2, end));
    }
    start = end + 2;
    if (words[0] === "SET") {
      values.set(words[1], words[2]);
      out += "+OK\r\n";
    } else if (words[0] === "GET") {
      const value = values.get(words[1]);
      out += value === undefined
        ? "$-1\r\n"
        : `$${value.length}\r\n${value}\r\n`;
    } else out += "-ERR unknown command\r\n";
  }
  return [out, text.slice(start)];
}
