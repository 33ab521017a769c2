// From a script as it was saved to one that /bin/sh reads as it was meant.
import { AtError } from "../error.ts";
import { CR, encodingOf, LF, toPlain } from "./_encoding.ts";

/** Only this line is judged: a here-document further down may hold any bytes. */
export function firstLine(script: Uint8Array): Uint8Array {
  const end = script.indexOf(LF);
  return end < 0 ? script : script.subarray(0, end);
}

/** Why /bin/sh would misread `script`, if it would, and the cure. */
function flaw(script: Uint8Array): string | undefined {
  const first = firstLine(script);
  if (first.includes(0)) {
    return "has NUL bytes in its first line, as UTF-16 text or a program has, which /bin/sh cannot read. Save it as UTF-8, or convert it with iconv";
  }
  const alone = first.length === script.length;
  if (alone ? first.includes(CR) : first.at(-1) === CR) {
    return `has ${
      alone ? "CR" : "CRLF"
    } line ends, and /bin/sh would read each CR as part of a word. They are mixed with others, so some may be meant. Save it with LF line ends, or convert it with ${
      alone ? "mac2unix" : "dos2unix"
    }`;
  }
  return undefined;
}

/** Changes the line ends to LF, if all are CRLF or all are CR. */
function withLineFeeds(script: Uint8Array): Uint8Array {
  const first = firstLine(script);
  const cr = first.indexOf(CR);
  if (cr < 0) return script;
  if (first.length === script.length) {
    return script.map((byte) => byte === CR ? LF : byte);
  }
  const mixed = cr < first.length - 1 ||
    script.some((byte, i) => byte === LF && script[i - 1] !== CR);
  if (mixed) return script;
  const result = new Uint8Array(script.length);
  let size = 0;
  for (let i = 0; i < script.length; i++) {
    // `$(cat FILE)` leaves the last CR without its LF.
    if (script[i] !== CR || (script[i + 1] ?? LF) !== LF) {
      result[size++] = script[i];
    }
  }
  return result.subarray(0, size);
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

/** The size over which a file cannot decode to `maxSize` bytes. */
export function maxSavedSize(maxSize: number): number {
  // UTF-32 with a mark, and then nothing but CRLF.
  return 4 * (1 + 2 * maxSize);
}

/**
 * The script to store, which `maxSize` limits. One that /bin/sh can read comes
 * back as it is, so a client and then the daemon may both call this.
 */
export function decodeScript(saved: Uint8Array, maxSize: number): Uint8Array {
  // Whatever follows an empty first line may be data.
  const plain = saved[0] === LF ? saved : toPlain(saved, encodingOf(saved));
  const script = withLineFeeds(plain);
  checkScript(script, maxSize);
  return script;
}
