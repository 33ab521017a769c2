// libpq's password file, whose lines are `host:port:database:user:password`.
import { reasonOf, safeJson } from "../_text.ts";

const MAX_SIZE = 16 * 1024 * 1024;
const FIELD = String.raw`((?:[^:\\]|\\.)*\\?)`;
const LINE = new RegExp(`^(?!#)${Array(5).fill(FIELD).join(":")}`, "s");

/** A password, or why there is none. That matters only if the server asks. */
export type Password = string | { missing: string };

/** The password on the first line that matches. */
export function passwordFromFile(
  path: string,
  key: readonly [host: string, port: string, database: string, user: string],
): Password {
  const missing = (why: string): Password => ({
    missing: `the password file ${safeJson(path)} ${why}`,
  });
  let text;
  try {
    const { isFile, mode, size } = Deno.statSync(path);
    if (!isFile) return missing("is not a plain file");
    if (mode! & 0o077) return missing("is open to others: chmod 600 it");
    if (size > MAX_SIZE) return missing(`has more than ${MAX_SIZE} bytes`);
    text = new TextDecoder().decode(Deno.readFileSync(path));
  } catch (error) {
    return missing(`cannot be read: ${reasonOf(error)}`);
  }
  if (text.includes("\0")) return missing("is not UTF-8");
  if (/\r[^\r\n]/.test(text)) {
    return missing("has a line that ends in CR alone");
  }
  const unescape = (field: string): string => field.replace(/\\(.)/gs, "$1");
  for (const [index, line] of text.split("\n").entries()) {
    const fields = LINE.exec(line.replace(/\r+$/, ""))?.slice(1);
    const matches = fields &&
      key.every((part, i) => fields[i] === "*" || unescape(fields[i]) === part);
    if (!matches) continue;
    if (fields[4].includes("\ufffd")) {
      return missing(`is not UTF-8 on line ${index + 1}`);
    }
    return unescape(fields[4]) || missing(`has none on line ${index + 1}`);
  }
  return missing(`has no line for ${key.join(":")}`);
}
