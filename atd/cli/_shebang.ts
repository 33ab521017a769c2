// A script's `#!` line, and the /bin/sh script that honours it.
import { shellWord } from "../_program.ts";
import { firstLine } from "../protocol/_script.ts";

/** As Linux reads the line: whatever follows the program is one argument. */
const LINE = /^#![ \t]*([^ \t]+)[ \t]*(.*?)[ \t]*$/s;
const SH = /^(\S*\/env[ \t]+(-S[ \t]*)?)?(\S*\/)?sh([ \t]|$)/;
/** Linux reads 256 bytes of it, and macOS 512. */
const MAX_LINE = 4096;
const QUOTE = 0x27;
/** With TERM, what a job may send to its own group and expect to outlive. */
const SIGNALS = "HUP INT QUIT ABRT ALRM USR1 USR2";

const encoder = new TextEncoder();
const ESCAPED_QUOTE = encoder.encode("'\\''");

/** The program that a script's first line names, and its argument if it has one. */
export function interpreterOf(script: Uint8Array): string[] | undefined {
  const line = firstLine(script.subarray(0, MAX_LINE));
  return LINE.exec(new TextDecoder().decode(line))?.slice(1).filter(Boolean);
}

export function isSh(interpreter: readonly string[]): boolean {
  return SH.test(interpreter.join(" "));
}

/**
 * What runs the text in `$1`. It exports nothing and searches no PATH, since the
 * environment is the job's.
 *
 * The text goes into a file, because node cannot load a pipe and Python's
 * multiprocessing reads the script again. The file has a folder to itself,
 * because Python imports from beside it.
 *
 * A shell runs no trap while it waits for a program, so the one that reads the
 * status removes the folder at SIGTERM. SIGKILL may be next.
 */
function runner(command: string): string {
  return `
trap 'command -p rm -rf -- "$2"' EXIT
trap 'exit 143' TERM
set -- "$1" "$(umask 077; command -p mktemp -d 2>/dev/null || TMPDIR=/tmp command -p mktemp -d)"
[ "$2" ] && (umask 077; printf %s "$1" >"$2/script") || exit 126
trap : TERM ${SIGNALS}
exec 3>&1
{
  trap : TERM ${SIGNALS}
  ${command} "$2/script" </dev/null >&3 3>&-
  echo $?
} | {
  trap '' ${SIGNALS}
  trap 'trap "" TERM; command -p rm -rf -- "$2"' TERM
  read -r status || read -r status
  exit "\${status:-143}"
}
`;
}

/**
 * A script for /bin/sh that has `interpreter` run `script`. The text comes first,
 * since listings show the start, and in quotes, which unlike a here-document
 * keep every byte in every shell.
 */
export function handOver(
  script: Uint8Array,
  [program, ...argument]: readonly string[],
): Uint8Array {
  if (script.includes(0)) {
    throw new Error(
      "Cannot queue the job: --shebang takes text, received a script with NUL bytes. Queue a command that runs the file instead",
    );
  }
  // The kernel searches no PATH, and knows no builtin.
  const path = program.startsWith("/") ? program : `./${program}`;
  const head = encoder.encode("set -- '");
  const tail = encoder.encode(
    `'${runner([path, ...argument].map(shellWord).join(" "))}`,
  );
  const size = script.reduce(
    (sum, byte) => sum + (byte === QUOTE ? ESCAPED_QUOTE.length : 1),
    head.length + tail.length,
  );
  const result = new Uint8Array(size);
  result.set(head);
  let end = head.length;
  for (const byte of script) {
    if (byte === QUOTE) {
      result.set(ESCAPED_QUOTE, end);
      end += ESCAPED_QUOTE.length;
    } else result[end++] = byte;
  }
  result.set(tail, end);
  return result;
}
