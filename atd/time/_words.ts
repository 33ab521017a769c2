import { DAY, HOUR, MINUTE, SECOND, WEEK } from "@std/datetime/constants";

/** From January. */
export const MONTH_NAMES: readonly string[] =
  "January February March April May June July August September October November December"
    .split(" ");

/** From Monday, as in ISO 8601. */
export const WEEKDAY_NAMES: readonly string[] =
  "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split(" ");

function spellings(names: readonly string[]): [string, number][] {
  return names.flatMap((name, index) => [
    [name.toLowerCase(), index + 1],
    [name.toLowerCase().slice(0, 3), index + 1],
  ]);
}

/** Months by name, 1 to 12. */
export const MONTHS: ReadonlyMap<string, number> = new Map([
  ...spellings(MONTH_NAMES),
  ["sept", 9],
]);

/** Days of the week by name, 1 to 7. */
export const WEEKDAYS: ReadonlyMap<string, number> = new Map([
  ...spellings(WEEKDAY_NAMES),
  ["tues", 2],
  ["weds", 3],
  ["thur", 4],
  ["thurs", 4],
]);

/** Hours that have a name. */
export const NAMED_HOURS: ReadonlyMap<string, number> = new Map([
  ["midnight", 0],
  ["noon", 12],
  ["midday", 12],
  ["teatime", 16],
]);

/** The hours that each part of the day can mean, which go on past midnight. */
export const DAY_PARTS: ReadonlyMap<string, readonly [number, number]> =
  new Map([
    ["morning", [0, 12]],
    ["afternoon", [12, 20]],
    ["evening", [16, 25]],
    ["night", [16, 30]],
  ]);

/** Days that have a name, counted from today. */
export const NAMED_DAYS: ReadonlyMap<string, number> = new Map([
  ["yesterday", -1],
  ["today", 0],
  ["tomorrow", 1],
]);

/** A unit of time. */
export interface Unit {
  /** Milliseconds; for months and years, about that many. */
  readonly length: number;
  /** What it counts on the calendar. Without this it is elapsed time. */
  readonly calendar?: { readonly days: number; readonly months: number };
}

function unit(names: string, length: number, days = 0, months = 0) {
  const value = {
    length,
    calendar: days || months ? { days, months } : undefined,
  };
  return names.split(" ").map((name): [string, Unit] => [name, value]);
}

/** Units by name. */
export const UNITS: ReadonlyMap<string, Unit> = new Map([
  ...unit("ms msec msecs millisecond milliseconds", 1),
  ...unit("s sec secs second seconds", SECOND),
  ...unit("m min mins minute minutes", MINUTE),
  ...unit("h hr hrs hour hours", HOUR),
  ...unit("d day days", DAY, 1),
  ...unit("w wk wks week weeks", WEEK, 7),
  ...unit("fortnight fortnights", 2 * WEEK, 14),
  ...unit("mo month months", 30 * DAY, 0, 1),
  ...unit("y yr yrs year years", 365 * DAY, 0, 12),
]);

const fields = (letters: string) =>
  [...letters].map((letter) => `(?:\\d+(?:[.,]\\d+)?${letter})?`).join("");

/** An ISO 8601 duration, in lower case. */
export const ISO_DURATION: RegExp = new RegExp(
  `p(?=t?\\d)${fields("ymwd")}(?:t(?=\\d)${fields("hms")})?(?![a-z\\d])`,
);

/** The names of units that at(1) knows. */
export const AT_UNIT = /^(?:min|(?:minute|hour|day|week|month|year)s?)$/;

/** Whether `word` is one that at(1) also reads with no space around it. */
export function isKeyword(word: string): boolean {
  return MONTHS.has(word) || WEEKDAYS.has(word) || NAMED_HOURS.has(word) ||
    NAMED_DAYS.has(word) || AT_UNIT.test(word) ||
    /^(?:now|next|am|pm|utc)$/.test(word);
}
