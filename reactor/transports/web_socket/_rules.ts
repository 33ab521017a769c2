import { Refusal } from "./_http.ts";
import type { WebSocketOptions } from "../../web_socket_options.ts";

export const ACT = "serve WebSockets";

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
/** Sixteen bytes in base64. */
const KEY = /^[A-Za-z\d+/]{22}==$/;

/** Decides which requests may become WebSockets. */
export class HandshakeRules {
  readonly #origins: Set<string>;
  readonly #protocols: readonly string[];

  constructor({ origins = [], protocols = [] }: WebSocketOptions) {
    this.#origins = new Set(listOf("origins", origins).map(checkOrigin));
    this.#protocols = listOf("protocols", protocols).map(checkProtocol);
  }

  /** Returns the client's key and the subprotocol to agree to, or throws a `Refusal`. */
  judge(
    headers: ReadonlyMap<string, string>,
  ): { key: string; protocol: string | undefined } {
    const has = (name: string, word: string): boolean =>
      wordsOf(headers.get(name)?.toLowerCase()).includes(word);
    const key = headers.get("sec-websocket-key") ?? "";
    if (
      !has("upgrade", "websocket") || !has("connection", "upgrade") ||
      !has("sec-websocket-version", "13") || !headers.has("host") ||
      !KEY.test(key)
    ) throw Refusal.noHandshake();
    // An origin that agrees with the Host header proves nothing: whoever owns a
    // name can point it at this machine once their page has loaded.
    const origin = headers.get("origin");
    if (
      origin !== undefined && !this.#origins.has(origin) &&
      !this.#origins.has("*")
    ) {
      throw new Refusal(
        "403 Forbidden",
        `expected an origin that is listed in the server's origins, received ${
          JSON.stringify(origin)
        }`,
      );
    }
    const asked = wordsOf(headers.get("sec-websocket-protocol"));
    const protocol = this.#protocols.find((name) => asked.includes(name));
    if (protocol !== undefined || asked.length === 0) return { key, protocol };
    throw new Refusal(
      "400 Bad Request",
      `expected a subprotocol among ${
        JSON.stringify(this.#protocols)
      }, received ${JSON.stringify(asked)}`,
    );
  }
}

function wordsOf(header: string | undefined): string[] {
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
