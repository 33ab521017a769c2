import { format } from "@std/datetime/format";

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

/** A logger that hands each entry to `print`, after the local time and its level. */
export function loggerOver(print: (entry: string) => void): Logger {
  const at = (level: string) => (message: string) =>
    print(
      `${format(new Date(), "yyyy-MM-dd HH:mm:ss.SSS")} ${level} ${message}`,
    );
  return { debug: at("DEBUG"), info: at("INFO"), error: at("ERROR") };
}

/** Writes to standard error. */
export const defaultLogger: Logger = loggerOver((entry) =>
  console.error("%s", entry)
);
