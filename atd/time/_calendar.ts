import { checkField } from "./_errors.ts";
import { MONTH_NAMES } from "./_words.ts";

/** The date with these fields. Throws, blaming `text`, if there is none. */
export function existingDate(
  year: number,
  month: number,
  day: number,
  text: string,
): Temporal.PlainDate {
  checkField("a month", month, [1, 12], text);
  const { daysInMonth } = new Temporal.PlainDate(year, month, 1);
  const name = `a day of ${MONTH_NAMES[month - 1]} ${year}`;
  checkField(name, day, [1, daysInMonth], text);
  return new Temporal.PlainDate(year, month, day);
}

/** The date with these fields, where extra months and days spill into the next. */
export function spillingDate(
  year: number,
  month: number,
  day: number,
): Temporal.PlainDate {
  return new Temporal.PlainDate(year, 1, 1)
    .add({ months: month - 1 }).add({ days: day - 1 });
}

/**
 * Adds months as at(1) does: the day spills over in the year that it starts
 * from, and only then does the year change.
 */
export function addMonths(
  date: Temporal.PlainDate,
  months: number,
): Temporal.PlainDate {
  const years = Math.floor((date.month - 1 + months) / 12);
  const month = date.month + months - 12 * years;
  const spilled = spillingDate(date.year, month, date.day);
  return spillingDate(date.year + years, spilled.month, spilled.day);
}

/** The `day`th day of `year`. */
export function ordinalDate(
  year: number,
  day: number,
  text: string,
): Temporal.PlainDate {
  const { daysInYear } = new Temporal.PlainDate(year, 1, 1);
  checkField(`a day of ${year}`, day, [1, daysInYear], text);
  return spillingDate(year, 1, day);
}

/** A day of an ISO 8601 week. */
export function weekDate(
  year: number,
  week: number,
  weekday: number,
  text: string,
): Temporal.PlainDate {
  // January 4 is always in the first week, and December 28 in the last.
  const { dayOfWeek } = new Temporal.PlainDate(year, 1, 4);
  const weeks = new Temporal.PlainDate(year, 12, 28).weekOfYear!;
  checkField(`a week of ${year}`, week, [1, weeks], text);
  checkField("a day of the week", weekday, [1, 7], text);
  return spillingDate(year, 1, 4 - dayOfWeek + 7 * (week - 1) + weekday);
}
