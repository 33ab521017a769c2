// Dates that are all digits and marks.
import { ordinalDate, weekDate } from "../_calendar.ts";
import type { Cursor, Pattern } from "../_cursor.ts";
import { either, impossible } from "../_errors.ts";
import { MONTH_NAMES, UNITS } from "../_words.ts";
import {
  type CalendarDate,
  FULL_YEAR,
  fullYear,
  numbersOf,
  SHORT,
  YEAR,
} from "./_date.ts";

/**
 * The order of the fields, their tokens, whether at(1) knows the form, and the
 * other orders in which people write it.
 */
const MARKED: readonly [string, Pattern[], boolean, string[]][] = [
  ["ymd", [FULL_YEAR, "-", SHORT, "-", SHORT], true, []],
  ["ymd", [/^\d\d$/, "-", SHORT, "-", SHORT], true, ["dmy", "mdy"]],
  ["dmy", [SHORT, ".", SHORT, ".", FULL_YEAR], true, ["mdy"]],
  // In no other order, since "9.30.15" is more likely a time than a date.
  ["dmy", [SHORT, ".", SHORT, ".", YEAR], true, []],
  ["ymd", [FULL_YEAR, /^[/.]$/, SHORT, /^[/.]$/, SHORT], false, []],
  ["dmy", [SHORT, "-", SHORT, "-", FULL_YEAR], false, ["mdy"]],
  ["mdy", [SHORT, "/", SHORT, "/", YEAR], true, ["dmy", "ymd"]],
  ["md", [SHORT, "/", SHORT], false, ["dm"]],
  ["ym", [FULL_YEAR, /^[-/]$/, /^\d\d$/], false, []],
];

/** The same for one run of digits, which is month first where it can be. */
const PACKED: readonly [string, RegExp, boolean][] = [
  ["mdy", /^(\d\d?)(\d\d)(\d\d)$/, true],
  ["mdy", /^([01][0-2]|0\d|1[3-8])(\d\d)(\d{4})$/, true],
  ["mdy", /^(\d)(\d\d)((?:19|2\d)\d\d)$/, true],
  ["ymd", /^(\d{4})(\d\d)(\d\d)$/, false],
];

function arrange(
  order: string,
  fields: readonly string[],
  classic: boolean,
  text: string,
): CalendarDate {
  const [year, month, day = "1"] = [..."ymd"]
    .map((letter): string | undefined => fields[order.indexOf(letter)]);
  return {
    year: year === undefined ? undefined : fullYear(year),
    month: Number(month),
    day: Number(day),
    classic,
    text,
  };
}

/**
 * Whether `fields` can be in this order. The length of the month is not asked,
 * so that a mistaken February 30 is refused and does not become another date.
 */
function fits(order: string, fields: readonly string[]): boolean {
  return fields.every((digits, index) =>
    order[index] === "y"
      ? YEAR.test(digits)
      : SHORT.test(digits) && Number(digits) >= 1 &&
        Number(digits) <= (order[index] === "m" ? 12 : 31)
  );
}

/** The date in its form's own order if it fits, or else in the only other that does. */
function choose(
  [order, , classic, others]: typeof MARKED[number],
  fields: readonly string[],
  text: string,
): CalendarDate {
  const own = arrange(order, fields, classic, text);
  const rivals = others.filter((other) => fits(other, fields))
    .map((other) => arrange(other, fields, classic, text));
  // Dots are so rarely month first that they leave no doubt.
  if (fits(order, fields)) return text.includes(".") ? own : { ...own, rivals };
  const spellings = new Set(
    rivals.map(({ year, month, day }) =>
      `"${day} ${MONTH_NAMES[month! - 1]} ${year}"`
    ),
  );
  if (spellings.size > 1) throw impossible(either([...spellings]), text);
  return rivals[0] ?? own;
}

function readMarked(cursor: Cursor): CalendarDate | undefined {
  const start = cursor.position;
  for (const form of MARKED) {
    const [order, patterns] = form;
    const date = cursor.attempt(() => {
      // at(1) allows space around slashes, and around no other mark.
      const parts = order === "mdy"
        ? cursor.take(...patterns)
        : cursor.takeJoined(...patterns);
      // "1730-15min" is a time and an offset.
      if (!parts || cursor.sees(UNITS)) return undefined;
      return choose(form, numbersOf(parts), cursor.since(start));
    });
    if (date) return date;
  }
  return undefined;
}

/** The date that one run of digits stands for, if any. */
export function unpackDate(
  digits: string,
  text = digits,
): CalendarDate | undefined {
  for (const [order, pattern, classic] of PACKED) {
    const fields = pattern.exec(digits)?.slice(1);
    if (fields) return arrange(order, fields, classic, text);
  }
  return undefined;
}

/** Reads ISO 8601's `2026-W52-5` and `2026-359`, with or without hyphens. */
function readCounted(cursor: Cursor): CalendarDate | undefined {
  const start = cursor.position;
  const parts = cursor.takeJoined(FULL_YEAR, "-", "w", /^\d\d$/, "-", /^\d$/) ??
    cursor.takeJoined(FULL_YEAR, "-", "w", /^\d\d$/) ??
    cursor.takeJoined(FULL_YEAR, "w", /^\d{2,3}$/) ??
    cursor.takeJoined(FULL_YEAR, "-", /^\d{3}$/) ??
    cursor.take(/^\d{7}$/);
  if (!parts || cursor.sees(UNITS)) return undefined;
  const text = cursor.since(start);
  const digits = text.replace(/\D/g, "");
  const field = (from: number, to?: number) => Number(digits.slice(from, to));
  const { year, month, day } = parts.includes("w")
    ? weekDate(field(0, 4), field(4, 6), digits.length > 6 ? field(6) : 1, text)
    : ordinalDate(field(0, 4), field(4), text);
  return { year, month, day, classic: false, text };
}

/** Reads `2026-12-25`, `25.12.2026`, `12/25/26`, `122526` and their kin. */
export function readNumericDate(cursor: Cursor): CalendarDate | undefined {
  return readMarked(cursor) ??
    cursor.attempt(() => unpackDate(cursor.take(/^\d{5,8}$/)?.[0] ?? "")) ??
    cursor.attempt(readCounted);
}
