const NAMED: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
};

/** Controls, line separators, and the marks that reorder the text after them. */
const ACTIVE = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

function unicodeEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Escapes whatever in a user's text would end a line or act on a terminal. */
export function printable(text: string): string {
  return text.replace(ACTIVE, (found) => NAMED[found] ?? unicodeEscape(found));
}

/** JSON on one line, in which nothing acts on a terminal. */
export function safeJson(value: unknown): string {
  return JSON.stringify(value).replace(ACTIVE, unicodeEscape);
}

/** A received value, short enough for an error message. */
export function shown(value: unknown): string {
  if (value === undefined) return "nothing";
  if (typeof value === "number") return String(value);
  if (typeof value === "object" && value !== null) {
    return Array.isArray(value) ? "an array" : "an object";
  }
  const json = safeJson(value);
  return json.length > 80 ? `${json.slice(0, 80).toWellFormed()}…` : json;
}

/** The message of whatever was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
