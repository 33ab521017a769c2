// named date = month day [[","] year] | day ["of"] month [[","] year]
//            | month year | year month day
import type { Cursor } from "../_cursor.ts";
import { MONTHS } from "../_words.ts";
import { readClock } from "./_clock.ts";
import {
  type CalendarDate,
  FULL_YEAR,
  fullYear,
  SHORT,
  YEAR,
} from "./_date.ts";

const ORDINAL = /^(?:st|nd|rd|th)$/;
const MARK = /^[-/]$/;

/** What at(1) knows: `Dec 25`, `Dec 25, 2026`, `25 Dec 26`. */
const CLASSIC = /^(?:[a-z]+\s*\d+\s*,?|\d+\s*[a-z]+)\s*\d*$/i;

type Fields = [year: string | undefined, month: string, day: string];

/** Reads the year after a day and month, unless the digits begin a time. */
function readYear(cursor: Cursor): string | undefined {
  return cursor.attempt(() => {
    cursor.take(",");
    if (cursor.peek(readClock)) return undefined;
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

function readYearFirst(cursor: Cursor): Fields | undefined {
  const parts = cursor.take(FULL_YEAR, MONTHS, SHORT);
  // With no other time, at(1) reads "2027 Jul 4" as 20:27.
  return parts && cursor.peek(readClock) ? parts as Fields : undefined;
}

function readDayFirst(cursor: Cursor): Fields | undefined {
  const day = cursor.take(SHORT)?.[0];
  if (day === undefined) return undefined;
  if (!cursor.takeSuffix(ORDINAL)) cursor.takeSuffix(".");
  cursor.take("of");
  const month = readMonth(cursor);
  return month ? [readYear(cursor), month, day] : undefined;
}

function readMonthFirst(cursor: Cursor): Fields | undefined {
  const month = readMonth(cursor);
  if (month === undefined) return undefined;
  const year = cursor.take(FULL_YEAR)?.[0] ?? cursor.take(",", FULL_YEAR)?.[1];
  if (year) return [year, month, "1"];
  const day = cursor.take(SHORT)?.[0];
  if (day === undefined) throw cursor.unexpected("a day of the month");
  cursor.takeSuffix(ORDINAL);
  return [readYear(cursor), month, day];
}

/** Reads a date whose month has a name. */
export function readNamedDate(cursor: Cursor): CalendarDate | undefined {
  const start = cursor.position;
  const fields = readMarked(cursor) ?? cursor.attempt(readYearFirst) ??
    cursor.attempt(readDayFirst) ?? readMonthFirst(cursor);
  if (!fields) return undefined;
  const [year, month, day] = fields;
  const text = cursor.since(start);
  const numbers = text.match(/\d+/g)!.length;
  return {
    year: year === undefined ? undefined : fullYear(year),
    month: MONTHS.get(month)!,
    day: Number(day),
    classic: CLASSIC.test(text) && numbers === (year ? 2 : 1) &&
      !/\d(?:st|nd|rd|th)/i.test(text),
    text,
  };
}
