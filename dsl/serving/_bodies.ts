import type { Framer } from "../../reactor/framers/framer.ts";
import { lines } from "../../reactor/framers/lines.ts";
import type { BodyLineOptions, BodyOptions } from "../context.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { ClientState } from "./_client_state.ts";

export function readBytes(
  client: ClientState,
  length: number,
  options: BodyOptions = {},
): Promise<Uint8Array> {
  const { maxLength = client.settings.maxBodySize } = options;
  return read(client, (input) => {
    if (!Number.isInteger(length) || length < 0) {
      throw new ProtocolError("bad length");
    }
    if (length > maxLength) throw new ProtocolError("body too large");
    return input.length >= length ? input.take(length) : undefined;
  });
}

export function readLine(
  client: ClientState,
  options: BodyLineOptions = {},
): Promise<string> {
  const { maxLength = client.settings.codec.maxLineLength, delimiter } =
    options;
  return read(client, bodyLines(client, maxLength, delimiter, "line too long"));
}

export function readLines(
  client: ClientState,
  terminator: string,
  options: BodyLineOptions = {},
): Promise<string[]> {
  const { maxLength = client.settings.maxBodySize, delimiter } = options;
  const nextLine = bodyLines(
    client,
    Math.max(maxLength, terminator.length),
    delimiter,
    "body too large",
  );
  const body: string[] = [];
  let size = 0;
  return read(client, (input) => {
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
  });
}

function bodyLines(
  client: ClientState,
  maxLength: number,
  delimiter: string | undefined,
  tooLong: string,
): Framer<string> {
  const { encoding, isUtf8 } = client.settings.codec;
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

function read<T extends string | string[] | Uint8Array>(
  client: ClientState,
  framer: Framer<T>,
): Promise<T> {
  const reading = readBody(client, framer);
  // A handler that starts two reads may never get to await the second.
  reading.catch(() => {});
  return reading;
}

async function readBody<T extends string | string[] | Uint8Array>(
  client: ClientState,
  framer: Framer<T>,
): Promise<T> {
  try {
    const body = await client.connection.read(framer);
    if (body === undefined) throw new ProtocolError("unexpected end of input");
    if (client.settings.config.debug) {
      client.log("<", Array.isArray(body) ? body.join("\n") : body);
    }
    return body;
  } catch (error) {
    // Even if the handler catches it: the rest of the body is no request.
    if (error instanceof ProtocolError) client.close("protocol", error);
    throw error;
  }
}
