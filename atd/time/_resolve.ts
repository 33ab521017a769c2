// From what a specification says to the instant that it means.
import { DAY, HOUR, MINUTE } from "@std/datetime/constants";
import { addMonths, existingDate, spillingDate } from "./_calendar.ts";
import { type Context, inRange } from "./_context.ts";
import { checkField, impossible, quote } from "./_errors.ts";
import { WEEKDAY_NAMES } from "./_words.ts";
import { sinceMidnight } from "./grammar/_clock.ts";
import type { CalendarDate } from "./grammar/_date.ts";
import { timeInPart } from "./grammar/_day_part.ts";
import { atKnows } from "./grammar/_offset.ts";
import type { Spec } from "./grammar/_parts.ts";
import { abbreviatedZone, meaningsOf } from "./zones/_abbreviations.ts";
import { instantOf, wallTime, type Zone } from "./zones/_zone.ts";

type Day = Temporal.PlainDate;

/** The instant that a specification means if it starts on `day`. */
type Landing = (day: Day) => number;

function isBefore(a: Day, b: Day): boolean {
  return Temporal.PlainDate.compare(a, b) < 0;
}

function dayOf(zone: Zone, instant: number): Day {
  return wallTime(zone, instant).toPlainDate();
}

/** The instant to count from: at(1)'s own forms drop the seconds. */
function startOf(spec: Spec, now: number): number {
  if (spec.epoch !== undefined) return spec.epoch;
  const anchor = spec.clock ?? spec.days ?? spec.weekday ?? spec.date;
  return atKnows(spec.offsets, anchor !== undefined)
    ? Math.floor(now / MINUTE) * MINUTE
    : now;
}

/** The time of day that `spec` sets, or nothing if it keeps the present one. */
function timeOf(
  spec: Spec,
  isAhead: (time: number) => boolean,
): number | undefined {
  const { clock, part, date, weekday, zone } = spec;
  if (clock === "now") return undefined;
  if (!clock) return date && (!date.classic || weekday || zone) ? 0 : undefined;
  if (!part) return sinceMidnight(clock);
  const time = timeInPart(clock, part);
  if (time < DAY) return time;
  // At 00:30, "tonight at 1" is in the night that has begun.
  if (!date && isBareTime(spec) || part.today && isAhead(time - DAY)) {
    return time - DAY;
  }
  if (part.ofDay) return time;
  throw impossible(
    'a time after midnight as in "1am saturday" or "friday night at 1"',
    clock.text,
  );
}

/** Applies the offsets: first those that count on the calendar, then elapsed time. */
function landing(spec: Spec, zone: Zone, start: number, today: Day): Landing {
  const amounts = spec.offsets.flatMap((offset) => offset.amounts);
  const wall = wallTime(zone, start);
  const present = wall.toPlainTime().since("00:00").total("milliseconds");
  const time = timeOf(spec, (time) => instantOf(zone, today, time) > start);
  return (day) => {
    let elapsed = 0;
    for (const { count, unit: { calendar, length }, text } of amounts) {
      if (!calendar) {
        elapsed += Math.round(count * length);
        continue;
      }
      day = addMonths(day, count * calendar.months)
        .add({ days: count * calendar.days });
      checkField("a year", day.year, [0, 9999], text);
    }
    // In an hour that is repeated, now must not turn into its first occurrence.
    if (time === undefined && day.equals(wall.toPlainDate())) {
      return start + elapsed;
    }
    return instantOf(zone, day, time ?? present) + elapsed;
  };
}

/** A date without a year is next year's if it lands on a day that has gone. */
function yearOf(
  date: { month: number; day: number },
  today: Day,
  landsOn: (day: Day) => Day,
): number {
  const day = spillingDate(today.year, date.month, date.day);
  const landed = landsOn(day);
  const gone = isBefore(landed, today) &&
    (landed.year === today.year || isBefore(day, today));
  return today.year + (gone ? 1 : 0);
}

/** The next `the 31st`, from today on, in a month that has one. */
function comingDay({ day, text }: CalendarDate, today: Day): Day {
  checkField("a day of the month", day, [1, 31], text);
  while (today.day !== day) today = today.add({ days: 1 });
  return today;
}

function checkWeekday({ weekday }: Spec, day: Day): void {
  if (!weekday || weekday.day === day.dayOfWeek) return;
  throw impossible(
    `${WEEKDAY_NAMES[day.dayOfWeek - 1]} for ${day}`,
    weekday.text,
  );
}

function checkRestated(
  { zone: first, restated }: Spec,
  zone: Zone,
  at: number,
): void {
  if (!restated) return;
  const offsets = restated.zone
    ? [restated.zone.offsetAt(at)]
    : meaningsOf(restated.text).map(([, hours]) => hours * HOUR);
  if (offsets.includes(zone.offsetAt(at))) return;
  throw impossible(
    `a zone that agrees with ${quote(first!.text)}`,
    restated.text,
  );
}

/** Whether `spec` is a time of day, at most moved by hours and minutes. */
function isBareTime({ clock, days, weekday, offsets }: Spec): boolean {
  return typeof clock === "object" && days === undefined && !weekday &&
    offsets.every(({ lead, amounts }) =>
      lead !== "next" && amounts.every(({ unit }) => !unit.calendar)
    );
}

function land(spec: Spec, zone: Zone, { now, local }: Context): number {
  const start = startOf(spec, now);
  if (!inRange(start)) return NaN;
  const today = dayOf(local, start);
  const from = landing(spec, zone, start, today);
  const { date, weekday } = spec;
  if (date) {
    const { month } = date;
    const day = month === undefined ? comingDay(date, today) : existingDate(
      date.year ??
        yearOf({ ...date, month }, today, (day) => dayOf(zone, from(day))),
      month,
      date.day,
      date.text,
    );
    checkWeekday(spec, day);
    return from(day);
  }
  if (isBareTime(spec)) {
    // The zone that was named may be on another date than the local one.
    const [first, last] = [today, dayOf(zone, now)].sort(
      Temporal.PlainDate.compare,
    );
    let day = first;
    while (from(day) <= now && !isBefore(last, day)) day = day.add({ days: 1 });
    return from(day);
  }
  const days = weekday
    ? (weekday.day - today.dayOfWeek + 7) % 7 || (weekday.fromToday ? 0 : 7)
    : spec.days;
  return from(today.add({ days: days ?? 0 }));
}

/** The instant that `spec`, which was read from `text`, means in `context`. */
export function resolve(spec: Spec, text: string, context: Context): number {
  const { now, local } = context;
  const zone = spec.zone
    ? spec.zone.zone ?? abbreviatedZone(spec.zone.text, local, now)
    : local;
  const instant = land(spec, zone, context);
  if (!inRange(instant)) {
    throw impossible("a time in the years 0 to 9999", text);
  }
  checkRestated(spec, zone, instant);
  return instant;
}
