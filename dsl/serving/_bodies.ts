import type { Framer } from "../../reactor/framers/framer.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { BodyLineOptions, BodyOptions } from "../context.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { ClientState } from "./_client_state.ts";

function checkLength(length: number): void {
  if (Number.isInteger(length) && length >= 0) return;
  throw new ProtocolError("bad length");
}

export function skipBytes(client: ClientState, length: number): Promise<void> {
  let left = length;
  return read(client, (input) => {
    checkLength(length);
    const count = Math.min(left, input.length);
    input.skip(count);
    return (left -= count) === 0 ? null : undefined;
  });
}

export function readBytes(
  client: ClientState,
  length: number,
  options: BodyOptions = {},
): Promise<Uint8Array> {
  const { maxLength = client.settings.maxBodySize } = options;
  return read(client, (input) => {
    checkLength(length);
    if (length > maxLength) throw new ProtocolError("body too large");
    return input.length >= length ? input.take(length) : undefined;
  });
}

export function readLine(
  client: ClientState,
  options: BodyLineOptions = {},
): Promise<string> {
  const { maxLength = client.settings.lines.maxLineLength, delimiter } =
    options;
  return read(client, bodyLines(client, maxLength, delimiter, "line too long"));
}

export function readLines(
  client: ClientState,
  terminator: string,
  options: BodyLineOptions & { tooLong?: "skip" } = {},
): Promise<string[] | undefined> {
  const { maxLength = client.settings.maxBodySize, delimiter } = options;
  const nextLine = bodyLines(
    client,
    Math.max(maxLength, terminator.length),
    delimiter,
    "body too large",
  );
  const body: string[] = [];
  let size = 0;
  const collect: Framer<string[]> = (input) => {
    for (
      let line, before = input.length;
      (line = nextLine(input)) !== undefined;
      before = input.length
    ) {
      if (line === terminator) return body;
      if ((size += before - input.length) > maxLength) {
        throw new ProtocolError("body too large");
      }
      body.push(line);
    }
    return undefined;
  };
  if (options.tooLong !== "skip") return read(client, collect);
  let skip: Framer<null> | undefined;
  return read(client, (input) => {
    try {
      if (!skip) return collect(input);
    } catch {
      body.length = 0;
      skip = skipper(client, terminator, delimiter);
    }
    return skip(input);
  });
}

/** Drops lines of any length, up to and with one that equals `terminator`. */
function skipper(
  client: ClientState,
  terminator: string,
  delimiter: string | undefined,
): Framer<null> {
  const mark = new TextEncoder().encode(delimiter || "\n");
  const nextLine = bodyLines(client, Infinity, delimiter, "");
  // More than the terminator can take in any encoding, with its end.
  const longest = 4 * terminator.length + mark.length + 1;
  let midLine = false;
  return (input) => {
    for (let end; (end = input.indexOf(mark)) >= 0; midLine = false) {
      if (midLine || end > longest) input.skip(end + mark.length);
      else if (nextLine(input) === terminator) return null;
    }
    if (input.length <= longest) return undefined;
    input.skip(input.length - mark.length);
    midLine = true;
    return undefined;
  };
}

function bodyLines(
  client: ClientState,
  maxLength: number,
  delimiter: string | undefined,
  tooLong: string,
): Framer<string> {
  const { encoding, isUtf8 } = client.settings.lines;
  const nextLine = lines({
    encoding,
    delimiter: delimiter || undefined,
    maxLength: Math.max(Math.floor(maxLength), 1),
  });
  return (input) => {
    // Unlike a request line, a line of a body keeps its byte-order mark.
    const marked = isUtf8 && input.at(0) === 0xef && input.at(1) === 0xbb &&
      input.at(2) === 0xbf;
    let line;
    try {
      line = nextLine(input);
    } catch (cause) {
      throw new ProtocolError(tooLong, { cause });
    }
    if (line && maxLength < 1) throw new ProtocolError(tooLong);
    return marked && line !== undefined ? `\ufeff${line}` : line;
  };
}

/** A body. A framer gives `null` for one that it has skipped. */
type Body = string | string[] | Uint8Array | null;
type Read<T> = T extends null ? undefined : T;

function read<T extends Body>(
  client: ClientState,
  framer: Framer<T>,
): Promise<Read<T>> {
  const reading = readBody(client, framer);
  // A handler that starts two reads may never get to await the second.
  reading.catch(() => {});
  return reading;
}

async function readBody<T extends Body>(
  client: ClientState,
  framer: Framer<T>,
): Promise<Read<T>> {
  try {
    const body = await client.connection.read(framer);
    if (body === undefined) throw new ProtocolError("unexpected end of input");
    if (client.settings.config.debug && body !== null) {
      client.log("<", Array.isArray(body) ? body.join("\n") : body);
    }
    return (body ?? undefined) as Read<T>;
  } catch (error) {
    // Even if the handler catches it: the rest of the body is no request.
    if (error instanceof ProtocolError) client.close("protocol", error);
    throw error;
  }
}
