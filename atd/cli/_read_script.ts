import { reasonOf } from "../_text.ts";
import { LF } from "../protocol/_encoding.ts";
import { decodeScript, maxSavedSize, tooLarge } from "../protocol/_script.ts";
import { Failure } from "./_command.ts";
import { warn, write } from "./_io.ts";

const CHUNK = 64 * 1024;

/** Stops at the limit, so that endless input gets a quick refusal. */
function readAll(
  source: { readSync(buffer: Uint8Array): number | null },
  maxSize: number,
  prompt?: string,
): Uint8Array {
  const maxByteLength = maxSavedSize(maxSize);
  const buffer = new Uint8Array(new ArrayBuffer(0, { maxByteLength }));
  const chunk = new Uint8Array(CHUNK);
  for (;;) {
    if (prompt && (buffer.at(-1) ?? LF) === LF) write(Deno.stderr, prompt);
    const count = source.readSync(chunk);
    if (count === null) return decodeScript(buffer.slice(), maxSize);
    const start = buffer.length;
    if (start + count > maxByteLength) throw tooLarge(maxSize);
    buffer.buffer.resize(start + count);
    buffer.set(chunk.subarray(0, count), start);
  }
}

function open(path: string): Deno.FsFile {
  try {
    if (!Deno.statSync(path).isDirectory) return Deno.openSync(path);
    throw new Error("Is a directory");
  } catch (error) {
    throw new Failure(`Cannot open input file ${path}: ${reasonOf(error)}`);
  }
}

/** Reads a job's commands from a file, a pipe, or a person, who is told `date`. */
export function readScript(
  maxSize: number,
  { file, date }: { file?: string; date: string },
): Uint8Array {
  if (file !== undefined) {
    using source = open(file);
    return readAll(source, maxSize);
  }
  if (!Deno.stdin.isTerminal()) return readAll(Deno.stdin, maxSize);
  warn(`at ${date}`);
  const script = readAll(Deno.stdin, maxSize, "at> ");
  warn("<EOT>");
  return script;
}
