// Standard output and error, written in full and in order.
import { printable } from "../../internal/log.ts";

type Stream = typeof Deno.stdout | typeof Deno.stderr;

const encoder = new TextEncoder();

export function write(stream: Stream, data: string | Uint8Array): void {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  for (let done = 0; done < bytes.length;) {
    done += stream.writeSync(bytes.subarray(done));
  }
}

/** Writes a line to standard output. */
export function print(line: string): void {
  write(Deno.stdout, `${line}\n`);
}

/** Writes a line to standard error, in which nothing acts on the terminal. */
export function warn(line: string): void {
  write(Deno.stderr, `${printable(line)}\n`);
}

/** Escapes what would act on a terminal, but keeps the lines and the tabs. */
export function printableText(text: string): string {
  return text.replace(/[^\n\t]+/g, printable);
}
