// As much HTTP as the opening handshake needs (RFC 6455, section 4.2).
import type { Transport } from "../../transport.ts";

/** Room for a browser's cookies. */
const MAX_HEAD = 16 * 1024;
const READ_SIZE = 2048;
const ACCEPT_SUFFIX = "258EAFA5-E914-47DA-95CA-C5AB0DC85B11";
const HEADER = /^([\w!#$%&'*+.^`|~-]+):([^\0\r\n]*)$/;

const encoder = new TextEncoder();

/** Why a request gets no WebSocket. */
export class Refusal extends Error {
  readonly #status: string;

  constructor(status: string, cause: string) {
    super(`Cannot open a WebSocket: ${cause}`);
    this.#status = status;
  }

  static noHandshake(): Refusal {
    return new Refusal(
      "426 Upgrade Required",
      "expected a WebSocket handshake of version 13, received another request",
    );
  }

  get response(): Uint8Array {
    const body = `${this.message}\n`;
    return response(this.#status, [
      "Connection: Upgrade, close",
      "Upgrade: websocket",
      "Sec-WebSocket-Version: 13",
      "Content-Type: text/plain; charset=utf-8",
      // The body may quote the client.
      "X-Content-Type-Options: nosniff",
      `Content-Length: ${encoder.encode(body).length}`,
    ], body);
  }
}

/** The answer that opens a WebSocket. */
export async function acceptance(
  key: string,
  protocol: string | undefined,
): Promise<Uint8Array> {
  const digest = new Uint8Array(
    await crypto.subtle.digest("SHA-1", encoder.encode(key + ACCEPT_SUFFIX)),
  );
  return response("101 Switching Protocols", [
    "Connection: Upgrade",
    "Upgrade: websocket",
    `Sec-WebSocket-Accept: ${btoa(String.fromCharCode(...digest))}`,
    ...protocol ? [`Sec-WebSocket-Protocol: ${protocol}`] : [],
  ]);
}

/** Reads a GET request: its headers by their lower-case names, and the bytes after it. */
export async function readRequest(
  transport: Transport,
): Promise<{ headers: Map<string, string>; rest: Uint8Array }> {
  const buffer = new Uint8Array(READ_SIZE);
  for (let head = ""; head.length < MAX_HEAD;) {
    const before = head.length;
    const count = await transport.read(buffer.subarray(0, MAX_HEAD - before));
    if (count === null) {
      throw new Error("Cannot open a WebSocket: the peer has closed");
    }
    head += String.fromCharCode(...buffer.subarray(0, count));
    // Another protocol may never send an empty line.
    if (!"GET ".startsWith(head.slice(0, 4))) throw Refusal.noHandshake();
    const end = head.indexOf("\r\n\r\n", before - 3);
    if (end < 0) continue;
    return {
      headers: parseHead(head.slice(0, end)),
      rest: buffer.slice(end + 4 - before, count),
    };
  }
  throw new Refusal(
    "431 Request Header Fields Too Large",
    `expected a request of at most ${MAX_HEAD} bytes, received more`,
  );
}

function parseHead(head: string): Map<string, string> {
  const [first, ...lines] = head.split("\r\n");
  if (!/^GET \S+ HTTP\/1\.1$/.test(first)) throw Refusal.noHandshake();
  const headers = new Map<string, string>();
  for (const line of lines) {
    const match = HEADER.exec(line);
    if (!match) {
      throw new Refusal(
        "400 Bad Request",
        `expected a header, received ${JSON.stringify(line.slice(0, 80))}`,
      );
    }
    const [name, value] = [match[1].toLowerCase(), match[2].trim()];
    const known = headers.get(name);
    headers.set(name, known === undefined ? value : `${known}, ${value}`);
  }
  return headers;
}

function response(status: string, headers: string[], body = ""): Uint8Array {
  return encoder.encode(
    [`HTTP/1.1 ${status}`, ...headers, "", body].join("\r\n"),
  );
}
