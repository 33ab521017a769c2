import { lineFramer } from "../../reactor/framers/_line_framer.ts";
import type { Framer } from "../../reactor/framers/framer.ts";
import type { BodyLineOptions, BodyOptions } from "../context.ts";
import { ProtocolError } from "../protocol_error.ts";
import type { Peer } from "./_client.ts";

export function readBytes(
  peer: Peer,
  length: number,
  options: BodyOptions = {},
): Promise<Uint8Array> {
  const { maxLength = peer.protocol.maxBodySize } = options;
  return read(peer, (input) => {
    if (!Number.isInteger(length) || length < 0) {
      throw new ProtocolError("bad length");
    }
    if (length > maxLength) throw new ProtocolError("body too large");
    return input.length >= length ? input.take(length) : undefined;
  });
}

export function readLine(
  peer: Peer,
  options: BodyLineOptions = {},
): Promise<string> {
  const { maxLength = peer.protocol.maxLineLength, delimiter } = options;
  return read(peer, bodyLines(peer, maxLength, delimiter, "line too long"));
}

export function readLines(
  peer: Peer,
  terminator: string,
  options: BodyLineOptions = {},
): Promise<string[]> {
  const { maxLength = peer.protocol.maxBodySize, delimiter } = options;
  const nextLine = bodyLines(
    peer,
    Math.max(maxLength, terminator.length),
    delimiter,
    "body too large",
  );
  const lines: string[] = [];
  let size = 0;
  return read(peer, (input) => {
    for (
      let line, before = input.length;
      (line = nextLine(input)) !== undefined;
      before = input.length
    ) {
      if (line === terminator) return lines;
      if ((size += before - input.length) > maxLength) {
        throw new ProtocolError("body too large");
      }
      lines.push(line);
    }
    return undefined;
  });
}

function bodyLines(
  peer: Peer,
  maxLength: number,
  delimiter: string | undefined,
  tooLong: string,
): Framer<string> {
  const mark = delimiter ? new TextEncoder().encode(delimiter) : undefined;
  const framer = lineFramer(peer.protocol.takeBodyLine, maxLength, mark);
  return (input) => {
    try {
      return framer(input);
    } catch (cause) {
      throw new ProtocolError(tooLong, { cause });
    }
  };
}

function read<T extends string | string[] | Uint8Array>(
  peer: Peer,
  framer: Framer<T>,
): Promise<T> {
  const { link } = peer;
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const fail = (error: unknown): void => {
    // Even if the handler catches it: the rest of the body is no request.
    if (error instanceof ProtocolError) peer.close("protocol", error);
    // A handler that starts two reads may never get to await the second.
    promise.catch(() => {});
    reject(error);
  };
  link.intake.pull({
    framer,
    resolve(body: T | undefined) {
      if (body === undefined) {
        return fail(new ProtocolError("unexpected end of input"));
      }
      if (peer.protocol.config.debug) {
        peer.log("<", Array.isArray(body) ? body.join("\n") : body);
      }
      resolve(body);
    },
    reject: fail,
  });
  if (link.intake.pulling || link.intake.pumping) {
    peer.waitingSince = link.scope.tick.now;
  }
  return promise;
}
