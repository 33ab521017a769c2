const CHUNK = 64 * 1024;

/** The whole of a file that fits in a connection's output. */
export function readWhole(path: string | URL, limit: number): Uint8Array {
  const { isFile, size } = Deno.statSync(path);
  if (!isFile || size > limit) {
    throw new RangeError(
      `Cannot send ${
        JSON.stringify(String(path))
      } at once: expected a regular file of at most ${limit} bytes; use streamFileData`,
    );
  }
  return Deno.readFileSync(path);
}

/** A file in pieces. Each is valid until the next is asked for. */
export async function* readPieces(
  path: string | URL,
  httpChunks: boolean,
): AsyncGenerator<string | Uint8Array> {
  using file = await Deno.open(path);
  const buffer = new Uint8Array(CHUNK);
  for (let count; (count = await file.read(buffer)) !== null;) {
    if (httpChunks) yield `${count.toString(16)}\r\n`;
    yield buffer.subarray(0, count);
    if (httpChunks) yield "\r\n";
  }
  if (httpChunks) yield "0\r\n\r\n";
}
