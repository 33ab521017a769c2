import { contextOf } from "./_context.ts";
import { resolve } from "./_resolve.ts";
import { readSpec } from "./grammar/_spec.ts";
import type { ParseTimeOptions } from "./options.ts";

/**
 * Reads a time as at(1) does, and also ISO 8601, RFC 2822, the output of
 * `date`, zones, seconds, and phrases such as `in half an hour`. No word is
 * skipped. It needs no permission. docs/times.md has the rules.
 *
 * @example
 * ```ts
 * import { parseTime } from "@tickwire/tickwire/atd";
 * import { assertEquals, assertThrows } from "@std/assert";
 *
 * const options = { now: new Date("2030-05-01T08:15:20Z"), timeZone: "UTC" };
 *
 * assertEquals(parseTime("4pm + 3 days", options), new Date("2030-05-04T16:00Z"));
 * assertEquals(parseTime("in 90s", options), new Date("2030-05-01T08:16:50Z"));
 * assertThrows(() => parseTime("noon tomorow", options), SyntaxError, '"tomorow"');
 * ```
 *
 * @param spec The time, in at most 256 characters.
 * @param options The present instant and the zone to read it in.
 * @returns The instant, which may be in the past.
 * @throws {SyntaxError} If a word is unknown, vague or out of place.
 * @throws {RangeError} If the date, the time or the zone does not exist, or
 * could be one of two.
 */
export function parseTime(spec: string, options: ParseTimeOptions = {}): Date {
  return new Date(resolve(readSpec(spec), spec, contextOf(options)));
}
