import { format } from "@std/datetime/format";
import { underTestRunner } from "./deno_quirks.ts";
import { NonBlockingWriter } from "./non_blocking_writer.ts";

type Logger = Record<"debug" | "info" | "error", (message: string) => void>;

/** Escapes whatever a terminal would obey, line ends and bidi overrides included. */
export function printable(text: string): string {
  return text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (char) => {
      const escaped = JSON.stringify(char).slice(1, -1);
      return escaped !== char
        ? escaped
        : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
    },
  );
}

/** An error with its stack. Lines after the first are indented, so none can pass for an entry. */
export function describeError(error: unknown): string {
  return Deno.inspect(error).split("\n").map(printable).join("\n  ");
}

function formatEntry(level: string, message: string): string {
  return `${format(new Date(), "yyyy-MM-dd HH:mm:ss.SSS")} ${level} ${message}`;
}

/** A logger that hands each entry to `print`, after the local time and its level. */
export function loggerOver(print: (entry: string) => void): Logger {
  const at = (level: string) => (message: string) =>
    print(formatEntry(level, message));
  return { debug: at("DEBUG"), info: at("INFO"), error: at("ERROR") };
}

const consoleError = console.error;
let writer: NonBlockingWriter | false | undefined;

function stderrWriter(): NonBlockingWriter {
  const made = new NonBlockingWriter(Deno.stderr, {
    maxLines: 65_536,
    describeGap: (count) =>
      formatEntry(
        "ERROR",
        `Cannot log: standard error is full, dropped ${count} entries`,
      ),
  });
  // An uncaught error ends the process with no `unload`.
  for (const type of ["unload", "error", "unhandledrejection"]) {
    addEventListener(type, (event) => {
      if (!event.defaultPrevented) made.flushSync();
      // What is logged from here on has no later turn to be written in.
      if (type === "unload") writer = false;
    });
  }
  return made;
}

/** Whether standard error has a reader who could stop. */
function isPiped(): boolean {
  // The test runner reads its own pipe, and shows an entry beside its test.
  if (underTestRunner() || Deno.stderr.isTerminal()) return false;
  // A worker ends with no `unload`, and would lose the entries that wait.
  if (
    "WorkerGlobalScope" in globalThis ||
    !process.getBuiltinModule("node:worker_threads").isMainThread
  ) return false;
  try {
    const stats = process.getBuiltinModule("node:fs").fstatSync(2);
    return stats.isFIFO() || stats.isSocket();
  } catch {
    return false;
  }
}

/** Writes to standard error, or to what a program has put in place of `console.error`. */
export function printEntry(entry: string): void {
  writer ??= isPiped() && stderrWriter();
  if (writer && console.error === consoleError) writer.print(entry);
  else console.error("%s", entry);
}

export const defaultLogger: Logger = loggerOver(printEntry);
