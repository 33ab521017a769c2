// Dates that are all digits and marks.
import { ordinalDate, weekDate } from "../_calendar.ts";
import type { Cursor, Pattern } from "../_cursor.ts";
import { UNITS } from "../_words.ts";
import {
  type CalendarDate,
  FULL_YEAR,
  fullYear,
  numbersOf,
  SHORT,
  YEAR,
} from "./_date.ts";

/** The order of the fields, their tokens, and whether at(1) knows the form. */
const MARKED: readonly [string, Pattern[], boolean][] = [
  ["ymd", [YEAR, "-", SHORT, "-", SHORT], true],
  ["dmy", [SHORT, ".", SHORT, ".", YEAR], true],
  ["ymd", [FULL_YEAR, /^[/.]$/, SHORT, /^[/.]$/, SHORT], false],
  ["dmy", [SHORT, "-", SHORT, "-", FULL_YEAR], false],
  ["mdy", [SHORT, "/", SHORT, "/", YEAR], true],
  ["md", [SHORT, "/", SHORT], false],
  ["ym", [FULL_YEAR, /^[-/]$/, /^\d\d$/], false],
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

function readMarked(cursor: Cursor): CalendarDate | undefined {
  const start = cursor.position;
  for (const [order, patterns, classic] of MARKED) {
    const date = cursor.attempt(() => {
      // at(1) allows space around slashes, and around no other mark.
      const parts = order === "mdy"
        ? cursor.take(...patterns)
        : cursor.takeJoined(...patterns);
      // "1730-15min" is a time and an offset.
      if (!parts || cursor.sees(UNITS)) return undefined;
      return arrange(order, numbersOf(parts), classic, cursor.since(start));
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
