// TZ = std offset [dst [offset] "," day ["/" time] "," day ["/" time]], as in tzset(3).
import { DAY, HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { spillingDate } from "../_calendar.ts";
import { fixedZone, instantOf, wallTime, type Zone } from "./_zone.ts";

const NAME = "([A-Za-z]{3,}|<[-+A-Za-z0-9]{3,}>)";
const TIME = "([-+]?\\d{1,3}(?::[0-5]?\\d){0,2})";
const CHANGE = `,(M(?:0?[1-9]|1[0-2])\\.[1-5]\\.[0-6]|J?\\d{1,3})(?:/${TIME})?`;
const RULE = `^${NAME}${TIME}(?:${NAME}${TIME}?${CHANGE}${CHANGE})?$`;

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
  const [startDay, startTime = "2", endDay, endTime = "2"] = match.slice(5);
  const offset = 0 - milliseconds(west);
  const summerOffset = summerWest
    ? 0 - milliseconds(summerWest)
    : offset + HOUR;
  if (Math.max(Math.abs(offset), Math.abs(summerOffset)) > DAY) {
    return undefined;
  }
  const standard = fixedZone(offset), summer = fixedZone(summerOffset);

  function isSummer(instant: number): boolean {
    if (summerName === undefined) return false;
    const { year } = wallTime(standard, instant);
    const start = instantOf(
      standard,
      dayOf(year, startDay),
      milliseconds(startTime),
    );
    const end = instantOf(summer, dayOf(year, endDay), milliseconds(endTime));
    return start < end
      ? instant >= start && instant < end
      : instant >= start || instant < end;
  }

  return {
    offsetAt: (instant) => isSummer(instant) ? summerOffset : offset,
    nameAt: (instant) =>
      (isSummer(instant) ? summerName : name).replace(/[<>]/g, ""),
  };
}
