// TZ = std offset [dst [offset] ["," day ["/" time] ["," day ["/" time]]]], as in tzset(3).
import { HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { spillingDate } from "../_calendar.ts";
import { fixedZone, instantOf, type Zone } from "./_zone.ts";

const NAME = "([A-Za-z]{3,}|<[-+A-Za-z0-9]{3,}>)";
const TIME = "([-+]?\\d{1,3}(?::[0-5]?\\d){0,2})";
const YEAR_DAY = "(?:[0-2]?\\d?\\d|3[0-5]\\d|36[0-5])";
const DATE = `(M(?:0?[1-9]|1[0-2])\\.[1-5]\\.[0-6]|(?:J(?!0+\\b))?${YEAR_DAY})`;
const CHANGE = `(?:,${DATE}(?:/${TIME})?)?`;
const RULE = `^${NAME}${TIME}(?:${NAME}${TIME}?${CHANGE}${CHANGE},?)?$`;

function milliseconds(time: string): number {
  const [hours, minutes = 0, seconds = 0] = time.match(/\d+/g)!.map(Number);
  const length = hours * HOUR + minutes * MINUTE + seconds * SECOND;
  return time.startsWith("-") ? -length : length;
}

function dayOf(year: number, rule: string): Temporal.PlainDate {
  const [number, week, weekday] = rule.match(/\d+/g)!.map(Number);
  if (rule.startsWith("M")) {
    const { dayOfWeek, daysInMonth } = new Temporal.PlainDate(year, number, 1);
    const day = 1 + (weekday - dayOfWeek + 7) % 7 + 7 * (week - 1);
    return new Temporal.PlainDate(
      year,
      number,
      day > daysInMonth ? day - 7 : day,
    );
  }
  if (!rule.startsWith("J")) return spillingDate(year, 1, number + 1);
  // "J" never counts February 29, so day 60 is always March 1.
  return number < 60
    ? spillingDate(year, 1, number)
    : spillingDate(year, 3, number - 59);
}

/** The zone that a value such as `JST-9` or `CET-1CEST,M3.5.0,M10.5.0/3` describes. */
export function posixZone(value: string): Zone | undefined {
  const match = value.match(RULE);
  if (!match) return undefined;
  const [, name, west, summerName, summerWest] = match;
  // Summer time without dates has those of the United States, as in glibc.
  const [
    startDay = "M3.2.0",
    startTime = "2",
    endDay = "M11.1.0",
    endTime = "2",
  ] = match.slice(5);
  const offset = 0 - milliseconds(west);
  const summerOffset = summerWest
    ? 0 - milliseconds(summerWest)
    : offset + HOUR;
  if (Math.max(Math.abs(offset), Math.abs(summerOffset)) >= 25 * HOUR) {
    return undefined;
  }
  const standard = fixedZone(offset, name.replace(/[<>]/g, ""));
  if (summerName === undefined) return standard;
  const summer = fixedZone(summerOffset, summerName.replace(/[<>]/g, ""));

  // The changes of the year last asked for, since a listing asks for few years.
  let known: number | undefined, start = 0, end = 0;

  function seasonAt(instant: number): Zone {
    const year = new Date(instant + offset).getUTCFullYear();
    if (year !== known) {
      start = instantOf(
        standard,
        dayOf(year, startDay),
        milliseconds(startTime),
      );
      end = instantOf(summer, dayOf(year, endDay), milliseconds(endTime));
      known = year;
    }
    const isSummer = start < end
      ? instant >= start && instant < end
      : instant >= start || instant < end;
    return isSummer ? summer : standard;
  }

  return {
    offsetAt: (instant) => seasonAt(instant).offsetAt(instant),
    nameAt: (instant) => seasonAt(instant).nameAt?.(instant),
  };
}
