// spoken clock = hour | ("half" | ["a"] "quarter" | number ["minutes"]) ("past" | "to") hour
// hour = number ["o'clock"] [meridiem | "noon" | "midnight"] | number number [meridiem]
import { DAY, HOUR, MINUTE } from "@std/datetime/constants";
import type { Cursor } from "../_cursor.ts";
import { checkField, impossible } from "../_errors.ts";
import { DAY_PARTS, NAMED_DAYS, UNITS } from "../_words.ts";
import {
  type Clock,
  finishClock,
  fitsEitherHalf,
  readClock,
  sinceMidnight,
} from "./_clock.ts";
import { SHORT } from "./_date.ts";
import { seesDayPart } from "./_day_part.ts";
import { readCardinal } from "./_number.ts";

function readNumber(cursor: Cursor): number | undefined {
  const [digits] = cursor.take(SHORT) ?? [];
  return digits ? Number(digits) : readCardinal(cursor);
}

function takeOClock(cursor: Cursor): unknown {
  return cursor.takeJoined("o", "'", "clock") ?? cursor.take(/^o’?clock$/);
}

/** Reads the `thirty` of `seven thirty`, or `oh five`. */
function readMinute(cursor: Cursor): number | undefined {
  return cursor.attempt(() => {
    const oh = cursor.take("oh") !== undefined;
    const minute = readCardinal(cursor);
    return minute && oh === (minute < 10) ? minute : undefined;
  });
}

/** Reads `7 o'clock`, `seven thirty pm` or `12 noon`, and if `lone` a mere number. */
function readHour(cursor: Cursor, lone: boolean): Clock | undefined {
  const start = cursor.position;
  const inWords = !cursor.sees(SHORT);
  const noon = /^(?:noon|midday|midnight)$/;
  if (cursor.sees("12", ":", "00", noon)) {
    cursor.take("12", ":", "00");
    return readClock(cursor);
  }
  const hour = readNumber(cursor);
  if (hour === undefined) return undefined;
  const minute = inWords ? readMinute(cursor) : undefined;
  const marked = minute ?? takeOClock(cursor);
  if (hour === 12 && !minute && cursor.sees(noon)) return readClock(cursor);
  const clock = finishClock(cursor, start, [`${hour}`, `${minute ?? 0}`]);
  return lone || marked || (inWords && clock.meridiem) ? clock : undefined;
}

/** Reads `half past` or `10 minutes to`, as minutes after the hour. */
function readShift(cursor: Cursor): number | undefined {
  if (cursor.take("half", "past") ?? cursor.take("half", "-", "past")) {
    return 30;
  }
  const quarter = cursor.take("a", "quarter") ?? cursor.take("quarter");
  const minutes = quarter ? 15 : readNumber(cursor);
  if (minutes === undefined) return undefined;
  // "10 minutes before" is left to be an offset, which can cross into another day.
  const words = cursor.take(/^min(?:ute)?s?$/, /^(?:past|to|till?)$/) ??
    cursor.take(/^(?:past|after|to|till?|before)$/);
  return words && (/past|after/.test(words.at(-1)!) ? minutes : -minutes);
}

function readShifted(cursor: Cursor): Clock | undefined {
  const start = cursor.position;
  const shift = readShift(cursor);
  if (shift === undefined) return undefined;
  const base = readClock(cursor) ?? readHour(cursor, true);
  if (!base) return undefined;
  const text = cursor.since(start);
  checkField("a minute", Math.abs(shift), [1, 59], text);
  if (/^(?:\d|1[0-2])\s*t(?:o|ill?)\b/i.test(text)) {
    throw impossible('"minutes to", since this could be a span of hours', text);
  }
  const whole = sinceMidnight(base);
  if (whole % HOUR !== 0) throw impossible("minutes from a whole hour", text);
  // The "pm" of "ten to 12pm" could belong to 12:00 or to 11:50.
  if (shift < 0 && base.hour === 12 && /m\.?$/i.test(text)) {
    throw impossible('"noon" or "midnight" for 12', text);
  }
  const minutes = (whole + shift * MINUTE + DAY) % DAY / MINUTE;
  const hour = Math.floor(minutes / 60);
  return {
    ...base,
    hour: hour % 12 || 12,
    minute: minutes % 60,
    meridiem: fitsEitherHalf(base) ? undefined : hour < 12 ? "a" : "p",
    text,
  };
}

/** Reads a time in words that could be nothing else: `half past 7pm`, `7 o'clock`. */
export function readSpokenClock(cursor: Cursor): Clock | undefined {
  const clock = cursor.attempt(readShifted) ??
    cursor.attempt(() => readHour(cursor, false));
  return clock && { ...clock, spoken: true };
}

/** Reads a mere number where its neighbours make it an hour: `at 18`, `8 tonight`. */
export function readLoneHour(cursor: Cursor): Clock | undefined {
  // The 15 of "in 1 hour 15" is minutes.
  if (cursor.follows(UNITS)) return undefined;
  const led = ["at", "tonight", NAMED_DAYS, DAY_PARTS]
    .some((word) => cursor.follows(word));
  return cursor.attempt(() => {
    const clock = readHour(cursor, true);
    return clock && (led || cursor.sees(NAMED_DAYS) || seesDayPart(cursor))
      ? { ...clock, spoken: true }
      : undefined;
  });
}
