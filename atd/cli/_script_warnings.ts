// What may be meant in a script, and yet is likely to fail when nobody is watching.
import { shown } from "../_text.ts";
import { interpreterOf, isSh } from "./_shebang.ts";

/** What an editor does not show. It may be data, so it stays. */
const UNSEEN: readonly [RegExp, string][] = [
  [/\r\n/, "has a CRLF line end"],
  [/(?<=\n)\ufeff/, "starts with a byte-order mark"],
  [/\u00a0/, "has a no-break space"],
  [/ \\[ \t]+\n/, "has a space after its last backslash"],
  // deno-lint-ignore no-control-regex
  [/\x1b\[/, "has a terminal's escape code"],
];

/** Says what to warn of. `honoured` is whether its `#!` line picks the program. */
export function* scriptWarnings(
  script: Uint8Array,
  honoured: boolean,
): Generator<string> {
  const text = new TextDecoder().decode(script);
  if (text.trim() === "") yield "the script is empty, so the job does nothing";

  const interpreter = interpreterOf(script);
  if (interpreter && !honoured && !isSh(interpreter)) {
    const line = shown(text.split("\n", 1)[0]);
    yield `/bin/sh ignores line 1, ${line}. To honour it, add --shebang`;
  }
  if (interpreter && honoured && !exists(interpreter[0])) {
    yield `line 1 names ${shown(interpreter[0])}, and there is no such file`;
  }

  const effect = honoured
    ? "is passed on as it is"
    : "/bin/sh reads as part of a word";
  for (const [pattern, what] of UNSEEN) {
    const index = text.search(pattern);
    if (index < 0) continue;
    const line = text.slice(0, index).split("\n").length;
    yield `line ${line} ${what}, which ${effect}`;
  }
}

function exists(path: string): boolean {
  try {
    return Deno.statSync(path).isFile;
  } catch {
    return false;
  }
}
