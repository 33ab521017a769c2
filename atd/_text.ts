import { messageOf } from "../internal/errors.ts";
import { printable } from "../internal/log.ts";

/** JSON on one line, in which nothing acts on a terminal. */
export function safeJson(value: unknown): string {
  // Its escapes are JSON's, and what it escapes occurs only within strings.
  return printable(JSON.stringify(value));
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

/** Why the system refused, without the call and the path that Deno adds. */
export function reasonOf(error: unknown): string {
  return messageOf(error).replace(/ \(os error.*/s, "");
}
