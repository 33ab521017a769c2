/**
 * A daemon that runs commands at a given time, as at(1) does, and its parser
 * for times.
 *
 * ```ts
 * import { parseTime } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(
 *   parseTime("teatime Dec 25 2030", { timeZone: "Europe/London" }),
 *   new Date("2030-12-25T16:00Z"),
 * );
 * ```
 *
 * @module
 */

export type { ParseTimeOptions } from "./time/options.ts";
export { parseStamp } from "./time/parse_stamp.ts";
export { parseTime } from "./time/parse_time.ts";
