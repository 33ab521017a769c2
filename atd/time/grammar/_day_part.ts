// day part = ["this" | "in the"] ("morning" | "afternoon" | "evening" | "night") | "tonight"
import { HOUR } from "@std/datetime/constants";
import type { Cursor } from "../_cursor.ts";
import { impossible, quote } from "../_errors.ts";
import { DAY_PARTS, NAMED_DAYS, WEEKDAYS } from "../_words.ts";
import { type Clock, fitsEitherHalf, sinceMidnight } from "./_clock.ts";

/** A part of the day, which says whether an hour is before or after noon. */
export interface DayPart {
  /** The first hour that it can mean, and the first that it cannot. */
  readonly hours: readonly [number, number];
  /** Whether it is today's, as `tonight` and `this morning` are. */
  readonly today: boolean;
  /** Whether it is that of a named day, as in `friday night`. */
  readonly ofDay: boolean;
  readonly text: string;
}

/** Reads `morning`, `this evening`, `in the afternoon` or `tonight`. */
export function readDayPart(cursor: Cursor): DayPart | undefined {
  const start = cursor.position;
  const afterDay = cursor.follows(WEEKDAYS) || cursor.follows(NAMED_DAYS);
  const words = cursor.take("tonight") ? ["this", "night"] : (
    cursor.take("this", DAY_PARTS) ?? cursor.take("in", "the", DAY_PARTS) ??
      cursor.take(DAY_PARTS)
  );
  if (!words) return undefined;
  const today = words[0] === "this";
  return {
    hours: DAY_PARTS.get(words.at(-1)!)!,
    today,
    ofDay: today || (afterDay && words.length === 1),
    text: cursor.since(start),
  };
}

/** Whether a part of the day is next, `at night` included. */
export function seesDayPart(cursor: Cursor): boolean {
  return cursor.sees("at", "night") || cursor.peek(readDayPart) !== undefined;
}

/**
 * Milliseconds from the start of the day to `clock` in `part`, which are more
 * than a day's after midnight. Throws unless there is exactly one such time.
 */
export function timeInPart(clock: Clock, part: DayPart): number {
  const [from, to] = part.hours;
  const step = (fitsEitherHalf(clock) ? 12 : 24) * HOUR;
  const first = sinceMidnight(clock) % step;
  const times = [first, first + step, first + 2 * step]
    .filter((time) => time >= from * HOUR && time < to * HOUR);
  if (times.length === 1) return times[0];
  throw impossible(
    times.length === 0
      ? `a time that agrees with ${quote(part.text)}`
      : 'a time with "am" or "pm"',
    clock.text,
  );
}
