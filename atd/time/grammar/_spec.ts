// spec = "@" seconds offset* | part+
// part = ["at" | "on" | ","] (clock | "now" | day | day part | weekday | date | year | zone | offset)
// The parts come in any order, and only offsets more than once.
import { SECOND } from "@std/datetime/constants";
import { Cursor, NUMBER } from "../_cursor.ts";
import { either } from "../_errors.ts";
import { NAMED_DAYS, NAMED_HOURS, WEEKDAYS } from "../_words.ts";
import { refuseVague } from "./_amount.ts";
import { checkSpec } from "./_check.ts";
import {
  finishClock,
  readClock,
  readDigitClock,
  readLetteredClock,
} from "./_clock.ts";
import { FULL_YEAR } from "./_date.ts";
import { readDayPart } from "./_day_part.ts";
import { readNamedDate } from "./_named_date.ts";
import { readNumericDate, unpackDate } from "./_numeric_date.ts";
import { readOffset } from "./_offset.ts";
import type { Spec } from "./_parts.ts";
import { readLoneHour, readSpokenClock } from "./_spoken_clock.ts";
import { readRestatedZone, readZone, readZoneTitle } from "./_zone.ts";

/** Reads one part into `spec`. A falsy result means that it took nothing. */
type Rule = (cursor: Cursor, spec: Spec) => unknown;

/**
 * The digits that are a zone after a bare sign, and not an offset that lacks its
 * unit: those of a real zone, right after the time. One alone needs a whole date.
 */
function zoneHours(cursor: Cursor, { clock, date }: Spec): RegExp | undefined {
  if (typeof clock !== "object" || !cursor.since(0).endsWith(clock.text)) {
    return undefined;
  }
  return date?.year === undefined ? /^(?:0\d|1[0-4])$/ : /^(?:0?\d|1[0-4])$/;
}

const zone: Rule = (cursor, spec) => {
  if (spec.zone) return false;
  // In "noon +10" or "2026-12-25 +10" the unit is missing, not the zone given.
  const numeric = typeof spec.clock === "object" && !spec.clock.spoken &&
    !NAMED_HOURS.has(spec.clock.text);
  const named = (spec.date ?? spec.clock ?? "now") !== "now";
  if (named && cursor.sees("(") && !cursor.sees("(", WEEKDAYS)) {
    return spec.zone = readRestatedZone(cursor);
  }
  if (!numeric && !(named && cursor.sees(/^[a-z]/))) return false;
  spec.zone = readZone(cursor, zoneHours(cursor, spec));
  if (spec.zone && !(/\d/.test(spec.zone.text) && readZoneTitle(cursor))) {
    spec.restated = readRestatedZone(cursor);
  }
  return spec.zone;
};

const offset: Rule = (cursor, spec) => {
  const found = readOffset(cursor);
  if (found?.lead === "from" && !ANCHORS.some((rule) => rule(cursor, spec))) {
    throw cursor.unexpected("a time or a day to count from");
  }
  return found && spec.offsets.push(found);
};

const dayPart: Rule = (cursor, spec) => {
  if (spec.part) return false;
  const dated = spec.days !== undefined || spec.weekday || spec.date;
  spec.part = cursor.attempt(() => {
    const part = readDayPart(cursor);
    return part?.today && dated ? undefined : part;
  });
  if (spec.part?.today) spec.days = 0;
  return spec.part;
};

const day: Rule = (cursor, spec) => {
  if (spec.days !== undefined || spec.weekday) return false;
  const start = cursor.position;
  const fromToday = cursor.sees("this", WEEKDAYS);
  const name = cursor.take(/^(?:next|this|coming)$/, WEEKDAYS)?.[1] ??
    cursor.take("this", "coming", WEEKDAYS)?.[2] ??
    cursor.take(WEEKDAYS)?.[0] ??
    (spec.date && cursor.take("(", WEEKDAYS, ")")?.[1]);
  if (name) {
    const text = cursor.since(start);
    spec.weekday = { day: WEEKDAYS.get(name)!, fromToday, text };
    cursor.takeSuffix(".");
    return true;
  }
  const [word] = (!spec.date && cursor.take(NAMED_DAYS)) || [];
  if (word) spec.days = NAMED_DAYS.get(word);
  return word;
};

const date: Rule = (cursor, spec) => {
  if (spec.date || spec.days !== undefined) return false;
  const start = cursor.position;
  const [stamp] =
    (!spec.clock && cursor.take(/^(?:19|[2-9]\d)\d{10}(?:\d\d)?$/)) || [];
  if (stamp) {
    spec.date = unpackDate(stamp.slice(0, 8), stamp);
    spec.clock = finishClock(cursor, start, stamp.slice(8).match(/../g)!);
    return true;
  }
  spec.date = readNumericDate(cursor) ?? readNamedDate(cursor, !!spec.clock);
  if (spec.date && !spec.clock && cursor.takeSuffix("t")) {
    spec.clock = readClock(cursor) ?? readDigitClock(cursor, /^(?:\d\d){1,3}$/);
    if (!spec.clock) throw cursor.unexpected("a time of day");
  }
  return spec.date;
};

const clock: Rule = (cursor, spec) => {
  if (spec.clock) return false;
  if (!spec.zone && cursor.take("now")) return spec.clock = "now";
  // After a whole date, digits can be nothing but a time.
  const digits = spec.date?.year === undefined
    ? /^\d{4}$/
    : /^(?:\d|(?:\d\d){1,3})$/;
  return spec.clock = readSpokenClock(cursor) ??
    (spec.date && readLetteredClock(cursor)) ??
    readClock(cursor) ?? readDigitClock(cursor, digits) ?? readLoneHour(cursor);
};

/** date(1) prints the year last, after the time and the zone. */
const year: Rule = (cursor, spec) => {
  if (spec.date?.month === undefined || spec.date.year !== undefined) {
    return false;
  }
  const [digits] = cursor.take(FULL_YEAR) ?? [];
  if (digits) spec.date = { ...spec.date, year: Number(digits) };
  return digits;
};

const ANCHORS = [day, date, clock];
const RULES = [zone, dayPart, offset, ...ANCHORS, year];

function readEpoch(cursor: Cursor): number {
  const sign = cursor.take("-") ? -1 : 1;
  const [seconds] = cursor.take(NUMBER) ?? [];
  if (seconds === undefined) throw cursor.unexpected("seconds since 1970");
  const [, fraction = ""] = cursor.takeSuffix(/^[.,]$/, NUMBER) ?? [];
  return sign *
    (Number(seconds) * SECOND + Number(fraction.padEnd(3, "0").slice(0, 3)));
}

function missing(spec: Spec): string {
  if (spec.epoch !== undefined) return "an offset";
  return either([
    ...spec.clock ? [] : ["a time of day"],
    ...spec.date || spec.days !== undefined ? [] : ["a date"],
    ...typeof spec.clock === "object" && !spec.zone ? ["a zone"] : [],
    "an offset",
  ]);
}

/** Reads every word of `text`, or throws an error that names the one it cannot. */
export function readSpec(text: string): Spec {
  const cursor = new Cursor("parse time", text);
  const spec: Spec = { offsets: [] };
  if (cursor.take("@")) spec.epoch = readEpoch(cursor);
  const rules = spec.epoch === undefined ? RULES : [offset];
  while (!cursor.done || cursor.position === 0) {
    if (cursor.position > 0) cursor.take(",");
    cursor.take(/^(?:at|on)$/);
    if (rules.some((rule) => rule(cursor, spec))) continue;
    refuseVague(cursor, 'an exact time such as "17:30" or "in 10 minutes"');
    throw cursor.unexpected(
      !cursor.sees("next", WEEKDAYS) && cursor.take("next")
        ? "a unit or a day of the week"
        : missing(spec),
    );
  }
  checkSpec(spec, text);
  return spec;
}
