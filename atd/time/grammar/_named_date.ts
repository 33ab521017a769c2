// named date = month day [[","] year] | day ["of"] month [[","] year]
//            | month year | year month day | "the" day
// day = ["the"] (digits ["st" | "nd" | "rd" | "th"] | ordinal in words)
import type { Cursor } from "../_cursor.ts";
import { MONTHS, NAMED_HOURS } from "../_words.ts";
import { readClock } from "./_clock.ts";
import {
  type CalendarDate,
  FULL_YEAR,
  fullYear,
  SHORT,
  YEAR,
} from "./_date.ts";
import { seesDayPart } from "./_day_part.ts";
import { readOrdinal } from "./_number.ts";
import { readSpokenClock } from "./_spoken_clock.ts";

const ORDINAL = /^(?:st|nd|rd|th)$/;
const MARK = /^[-/]$/;

/** What at(1) knows: `Dec 25`, `Dec 25, 2026`, `25 Dec 26`. */
const CLASSIC = /^(?:[a-z]+\s*\d+\s*,?|\d+\s*[a-z]+)\s*\d*$/i;

type Fields = [
  year: string | undefined,
  month: string | undefined,
  day: string,
];

/** Whether `10:30`, `10 o'clock` or `10 in the evening` is next. */
function seesClock(cursor: Cursor): boolean {
  return !!(cursor.peek(readClock) ?? cursor.peek(readSpokenClock)) ||
    cursor.peek(() =>
      !!cursor.take(/^(?:0?\d|1[0-2])$/) && seesDayPart(cursor)
    );
}

/** Reads the year after a day and month, unless the digits begin a time. */
function readYear(cursor: Cursor): string | undefined {
  return cursor.attempt(() => {
    cursor.take(",");
    // "Dec 25 12 noon" is in 2012, as "Dec 25 31 noon" is in 2031.
    if (!cursor.sees("12", NAMED_HOURS) && seesClock(cursor)) return undefined;
    return cursor.takeJoined("'", /^\d\d$/)?.[1] ?? cursor.take(YEAR)?.[0];
  });
}

function readMonth(cursor: Cursor): string | undefined {
  const month = cursor.take(MONTHS)?.[0];
  if (month) cursor.takeSuffix(".");
  return month;
}

function readMarked(cursor: Cursor): Fields | undefined {
  let parts = cursor.takeJoined(SHORT, MARK, MONTHS, MARK, YEAR);
  if (parts) return [parts[4], parts[2], parts[0]];
  parts = cursor.takeJoined(FULL_YEAR, MARK, MONTHS, MARK, SHORT);
  if (parts) return [parts[0], parts[2], parts[4]];
  parts = cursor.takeJoined(MONTHS, MARK, SHORT, MARK, YEAR);
  return parts && [parts[4], parts[0], parts[2]];
}

function readDay(cursor: Cursor): string | undefined {
  cursor.take("the");
  const day = cursor.take(SHORT)?.[0];
  if (day) cursor.takeSuffix(ORDINAL);
  return day ?? readOrdinal(cursor)?.toString();
}

function readYearFirst(cursor: Cursor, timed: boolean): Fields | undefined {
  const parts = cursor.take(FULL_YEAR, MONTHS, SHORT);
  if (!parts) return undefined;
  cursor.takeSuffix(ORDINAL);
  // With no other time, at(1) reads "2027 Jul 4" as 20:27.
  timed ||= cursor.peek(() => {
    cursor.take(",");
    return (!!cursor.take("at") && cursor.sees(SHORT)) || seesClock(cursor);
  });
  return timed ? parts as Fields : undefined;
}

function readDayFirst(cursor: Cursor): Fields | undefined {
  const day = readDay(cursor);
  if (day === undefined) return undefined;
  if (cursor.follows(SHORT)) cursor.takeSuffix(".");
  cursor.take("of");
  const month = readMonth(cursor);
  return month ? [readYear(cursor), month, day] : undefined;
}

function readMonthFirst(cursor: Cursor): Fields | undefined {
  const month = readMonth(cursor);
  if (month === undefined) return undefined;
  const year = cursor.take(FULL_YEAR)?.[0] ?? cursor.take(",", FULL_YEAR)?.[1];
  if (year) return [year, month, "1"];
  const day = readDay(cursor);
  if (day === undefined) throw cursor.unexpected("a day of the month");
  return [readYear(cursor), month, day];
}

function readDayAlone(cursor: Cursor): Fields | undefined {
  const day = cursor.sees("the") && readDay(cursor);
  return day && !cursor.follows(SHORT)
    ? [undefined, undefined, day]
    : undefined;
}

/** Reads a date whose month has a name, or `the 3rd`. `timed` says that a time came before. */
export function readNamedDate(
  cursor: Cursor,
  timed = false,
): CalendarDate | undefined {
  const start = cursor.position;
  const fields = readMarked(cursor) ??
    cursor.attempt(() => readYearFirst(cursor, timed)) ??
    cursor.attempt(readDayFirst) ?? readMonthFirst(cursor) ??
    cursor.attempt(readDayAlone);
  if (!fields) return undefined;
  const [year, month, day] = fields;
  const text = cursor.since(start);
  const numbers = text.match(/\d+/g)?.length;
  return {
    year: year === undefined ? undefined : fullYear(year),
    month: MONTHS.get(month ?? ""),
    day: Number(day),
    classic: CLASSIC.test(text) && numbers === (year ? 2 : 1) &&
      !/\d(?:st|nd|rd|th)/i.test(text),
    text,
  };
}
