import type { WebSocketListenerOptions } from "./options.ts";

export const ACT = "listen for WebSockets";

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** An answer in place of the upgrade. */
export function refusal(
  status: number,
  cause: string,
  headers?: Record<string, string>,
): Response {
  return new Response(`Cannot open a WebSocket: ${cause}\n`, {
    status,
    headers: {
      "connection": "close",
      // The cause may quote the client.
      "x-content-type-options": "nosniff",
      ...headers,
    },
  });
}

/** Decides which requests may become WebSockets. */
export class HandshakeRules {
  readonly #origins: Set<string>;
  readonly #protocols: readonly string[];

  constructor({ origins = [], protocols = [] }: WebSocketListenerOptions) {
    this.#origins = new Set(listOf("origins", origins).map(checkOrigin));
    this.#protocols = listOf("protocols", protocols).map(checkProtocol);
  }

  /** The refusal of a request, or the subprotocol to answer it with, if any. */
  judge({ method, headers }: Request): Response | { protocol?: string } {
    const has = (name: string, word: string): boolean =>
      wordsOf(headers.get(name)?.toLowerCase()).includes(word);
    if (
      method !== "GET" || !has("upgrade", "websocket") ||
      !has("connection", "upgrade") || !has("sec-websocket-version", "13") ||
      !headers.has("sec-websocket-key")
    ) {
      return refusal(
        426,
        "expected a WebSocket handshake of version 13, received another HTTP request",
        { "upgrade": "websocket", "sec-websocket-version": "13" },
      );
    }
    // An origin that agrees with the Host header proves nothing: whoever owns a
    // name can point it at this machine once their page has loaded.
    const origin = headers.get("origin");
    if (
      origin !== null && !this.#origins.has(origin) && !this.#origins.has("*")
    ) {
      return refusal(
        403,
        `expected an origin that is listed in the server's origins, received ${
          JSON.stringify(origin)
        }`,
      );
    }
    const asked = wordsOf(headers.get("sec-websocket-protocol"));
    const protocol = this.#protocols.find((name) => asked.includes(name));
    if (protocol !== undefined || asked.length === 0) return { protocol };
    return refusal(
      400,
      `expected a subprotocol among ${
        JSON.stringify(this.#protocols)
      }, received ${JSON.stringify(asked)}`,
    );
  }
}

function wordsOf(header: string | null | undefined): string[] {
  return header ? header.split(",").map((word) => word.trim()) : [];
}

function listOf(name: string, list: readonly string[]): readonly string[] {
  if (Array.isArray(list) && list.every((item) => typeof item === "string")) {
    return list;
  }
  throw mistake(`${name} must be an array of strings`, list);
}

/** Returns the origin as a browser writes it. */
function checkOrigin(entry: string): string {
  if (entry === "*") return entry;
  if (entry === "null" || /^file:/i.test(entry)) {
    throw mistake(
      'an origin must be that of a page served over HTTP, since any site can pose as "null" or a file',
      entry,
    );
  }
  const url = URL.parse(entry);
  // Not `url.origin`, which is "null" for the schemes of extensions and apps.
  const origin = `${url?.protocol}//${url?.host}`;
  if (
    url?.host && url.href.replace(/\/$/, "") === origin &&
    !/^wss?:|\*/.test(origin)
  ) return origin;
  throw mistake(
    'an origin must be the scheme, host and port of a page, such as "http://localhost:8000", with no path or wildcard',
    entry,
  );
}

function checkProtocol(name: string): string {
  if (TOKEN.test(name)) return name;
  throw mistake('a subprotocol must be one word, such as "mqtt"', name);
}

function mistake(expected: string, value: unknown): TypeError {
  return new TypeError(
    `Cannot ${ACT}: ${expected}, received ${Deno.inspect(value)}`,
  );
}
