import { printable } from "../../internal/log.ts";
import { reasonOf } from "../_text.ts";

const MIN_LENGTH = 16;
const MAX_LENGTH = 1024;

export function newToken(): string {
  return crypto.getRandomValues(new Uint8Array(32)).toHex();
}

/** Whether `offered` is the secret, in a time that does not tell how near it came. */
export function isToken(offered: string, secret: string): boolean {
  let difference = offered.length ^ secret.length;
  for (let i = 0; i < offered.length; i++) {
    difference |= offered.charCodeAt(i) ^ secret.charCodeAt(i % secret.length);
  }
  return difference === 0;
}

/** The secret in a token file, however an editor saved it. Errors never quote it. */
export function parseToken(bytes: Uint8Array, path: string): string {
  // A token is ASCII, so without its mark and its zeros UTF-16 is the same text.
  const token = new TextDecoder("latin1").decode(bytes).replaceAll("\0", "")
    .replace(/^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/, "").trim();
  const problem = /[\r\n]/.test(token)
    ? "several lines"
    : /[^!-~]/.test(token)
    ? "spaces or characters outside ASCII"
    : token.length < MIN_LENGTH || token.length > MAX_LENGTH
    ? `${token.length} characters`
    : undefined;
  if (problem === undefined) return token;
  throw unusable(
    path,
    `expected one word of ${MIN_LENGTH} to ${MAX_LENGTH} ASCII characters, received ${problem}`,
  );
}

/** Reads a token file, which must be closed to other users. */
export function readToken(path: string): string {
  let mode: number;
  let bytes: Uint8Array;
  try {
    mode = Deno.statSync(path).mode! & 0o777;
    bytes = Deno.readFileSync(path);
  } catch (error) {
    throw unusable(path, reasonOf(error));
  }
  if ((mode & 0o077) === 0) return parseToken(bytes, path);
  throw unusable(
    path,
    `other users can get at it (mode ${mode.toString(8)}). Run chmod 600 on it`,
  );
}

function unusable(path: string, reason: string): Error {
  return new Error(`Cannot use the token in ${printable(path)}: ${reason}`);
}
