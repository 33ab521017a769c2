import { AtError } from "../error.ts";

const LF = 0x0a;
const CR = 0x0d;

function startsWith(script: Uint8Array, ...bytes: number[]): boolean {
  return bytes.every((byte, i) => script[i] === byte);
}

/** How an editor saved `script`, if /bin/sh would misread that, and the cure. */
function flaw(script: Uint8Array): string | undefined {
  const utf8 = "Save it as UTF-8, or convert it with iconv";
  if (startsWith(script, 0xef, 0xbb, 0xbf)) {
    return "starts with a byte-order mark, which /bin/sh would read as part of the first command. Save it without one, or convert it with dos2unix";
  }
  if (startsWith(script, 0xff, 0xfe) || startsWith(script, 0xfe, 0xff)) {
    return `starts with the byte-order mark of UTF-16 or UTF-32, which /bin/sh cannot read. ${utf8}`;
  }
  // Only the first line is judged: a here-document may hold any bytes.
  const end = script.indexOf(LF);
  const first = end < 0 ? script : script.subarray(0, end);
  if (first.includes(0)) {
    return `has NUL bytes in its first line, as UTF-16 text or a program has, which /bin/sh cannot read. ${utf8}`;
  }
  if (end < 0 ? first.includes(CR) : first.at(-1) === CR) {
    return `has ${
      end < 0 ? "CR" : "CRLF"
    } line ends, and /bin/sh would read each CR as part of a word. Save it with LF line ends, or convert it with ${
      end < 0 ? "mac2unix" : "dos2unix"
    }`;
  }
  return undefined;
}

export function tooLarge(maxSize: number): AtError {
  return new AtError(
    "too-large",
    `Cannot queue the job: the script is over the limit of ${maxSize} bytes`,
  );
}

/** Refuses a script now that would otherwise fail when nobody is watching. */
export function checkScript(script: Uint8Array, maxSize: number): void {
  if (script.length > maxSize) throw tooLarge(maxSize);
  const found = flaw(script);
  if (found === undefined) return;
  throw new AtError("invalid", `Cannot queue the job: the script ${found}`);
}
