/**
 * Options for {@linkcode parseTime} and {@linkcode parseStamp}.
 *
 * @example
 * ```ts
 * import { parseTime, type ParseTimeOptions } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * const options: ParseTimeOptions = {
 *   now: new Date("2030-05-01T00:00Z"),
 *   timeZone: "Asia/Tokyo",
 * };
 * assertEquals(parseTime("noon", options), new Date("2030-05-01T03:00Z"));
 * ```
 */
export interface ParseTimeOptions {
  /**
   * The instant that `now`, `tomorrow` and a missing year are counted from.
   *
   * @default {new Date()}
   */
  now?: Date;
  /**
   * The IANA name of the zone in which to read a time that names none. Its
   * rules are the system's if they may be read, and otherwise Deno's.
   *
   * @default {the local zone, from `TZ` or the system}
   */
  timeZone?: string;
}
