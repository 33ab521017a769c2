import { HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { existingDate } from "./_calendar.ts";
import { contextOf } from "./_context.ts";
import { Cursor } from "./_cursor.ts";
import { checkField, impossible } from "./_errors.ts";
import type { ParseTimeOptions } from "./options.ts";
import { instantOf, wallTime } from "./zones/_zone.ts";

const FORM = "[[CC]YY]MMDDhhmm[.ss]";

/**
 * Reads the `[[CC]YY]MMDDhhmm[.ss]` of `at -t` and `touch -t`. Without a year
 * it is this year, and a year of two digits is from 1969 to 2068. A time that
 * the clocks show twice is its first occurrence, and second 60 is the one after
 * 59.
 *
 * @example
 * ```ts
 * import { parseStamp } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(
 *   parseStamp("203005041600.30", { timeZone: "Europe/Paris" }),
 *   new Date("2030-05-04T14:00:30Z"),
 * );
 * ```
 *
 * @param spec The stamp.
 * @param options The present instant and the zone to read it in.
 * @returns The instant, which may be in the past.
 * @throws {SyntaxError} If it does not have that form.
 * @throws {RangeError} If the date, the time or the zone does not exist, or the
 * clocks skip that time.
 */
export function parseStamp(spec: string, options: ParseTimeOptions = {}): Date {
  const cursor = new Cursor("parse time", spec);
  const [digits] = cursor.take(/^(?:\d\d){4,6}$/) ?? [];
  const [, seconds = "0"] = cursor.takeSuffix(".", /^\d\d$/) ?? [];
  if (digits === undefined || !cursor.done) throw cursor.unexpected(FORM);

  const { now, local } = contextOf(options);
  const text = cursor.since(0);
  const [month, day, hour, minute] = digits.slice(-8).match(/../g)!.map(Number);
  let year = Number(digits.slice(0, -8));
  if (digits.length === 8) year = wallTime(local, now).year;
  if (digits.length === 10) year += year < 69 ? 2000 : 1900;
  const date = existingDate(year, month, day, text);
  checkField("an hour", hour, [0, 23], text);
  checkField("a minute", minute, [0, 59], text);
  checkField("a second", Number(seconds), [0, 60], text);
  const second = Math.min(Number(seconds), 59);

  const instant = instantOf(
    local,
    date,
    hour * HOUR + minute * MINUTE + second * SECOND,
  );
  if (
    !wallTime(local, instant).equals(
      date.toPlainDateTime({ hour, minute, second }),
    )
  ) {
    throw impossible("a time that the clocks do not skip", text);
  }
  return new Date(instant + (Number(seconds) - second) * SECOND);
}
