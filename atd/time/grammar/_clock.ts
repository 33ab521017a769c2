// clock = "noon" | "midnight" | "teatime" | hour meridiem
//       | hour (":" | "." | "," | "'" | "h") minute [meridiem]
//       | hour ":" minute ":" second [fraction] [meridiem]
//       | hour "h" minute "m" [second "s"]
//       | HHMM [meridiem] | HHMMSS [fraction]
import { HOUR, MINUTE, SECOND } from "@std/datetime/constants";
import { type Cursor, NUMBER } from "../_cursor.ts";
import { checkField, impossible } from "../_errors.ts";
import { NAMED_HOURS } from "../_words.ts";
import { numbersOf, SHORT } from "./_date.ts";

const MERIDIEM = /^[ap]\.?m\.?$/;

/** A time of day as it was written, not yet checked. */
export interface Clock {
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly millisecond: number;
  readonly meridiem?: "a" | "p";
  /** Whether it is said in words, where 7 need not be in the morning as 7:00 is. */
  readonly spoken?: boolean;
  readonly text: string;
}

/** Completes a time, begun at position `start`, from its hour, minute and second. */
export function finishClock(
  cursor: Cursor,
  start: number,
  fields: readonly string[],
): Clock {
  const [hour, minute = 0, second = 0] = fields.map(Number);
  const [, fraction = ""] =
    (fields.length === 3 && cursor.takeSuffix(/^[.,]$/, NUMBER)) || [];
  const meridiem = cursor.take(MERIDIEM)?.[0][0] as Clock["meridiem"];
  const millisecond = Number(fraction.padEnd(3, "0").slice(0, 3));
  const text = cursor.since(start);
  return { hour, minute, second, millisecond, meridiem, text };
}

/** Reads a time that could be nothing else: `noon`, `9am`, `10:30:15`, `15h30`. */
export function readClock(cursor: Cursor): Clock | undefined {
  const start = cursor.position;
  const [name] = cursor.take(NAMED_HOURS) ?? [];
  if (name) {
    const hour = NAMED_HOURS.get(name)!;
    const meridiem = hour === 12 ? "p" : undefined;
    return { hour, minute: 0, second: 0, millisecond: 0, meridiem, text: name };
  }
  const marked = cursor.takeJoined(SHORT, ":", SHORT, ":", SHORT) ??
    cursor.takeJoined(SHORT, ":", SHORT) ??
    cursor.takeJoined(SHORT, /^[.,'h]$/, /^\d\d$/);
  if (marked) return finishClock(cursor, start, numbersOf(marked));
  return cursor.sees(/^\d{1,4}$/, MERIDIEM)
    ? readDigitClock(cursor, NUMBER)
    : undefined;
}

/** Reads `17h30m` or `17h30m45s`, which without a date would be an offset. */
export function readLetteredClock(cursor: Cursor): Clock | undefined {
  const start = cursor.position;
  const parts = cursor.takeJoined(SHORT, "h", SHORT, "m", SHORT, "s") ??
    cursor.takeJoined(SHORT, "h", SHORT, "m");
  return parts && finishClock(cursor, start, numbersOf(parts));
}

/** Reads `10`, `1030` or `103000`, if the digits match `pattern`. */
export function readDigitClock(
  cursor: Cursor,
  pattern: RegExp,
): Clock | undefined {
  const start = cursor.position;
  const [digits] = cursor.take(pattern) ?? [];
  if (digits === undefined) return undefined;
  return finishClock(cursor, start, digits.match(/\d\d?(?=(?:\d\d)*$)/g)!);
}

/** Whether a part of the day could put `clock` before noon or after it. */
export function fitsEitherHalf({ hour, meridiem }: Clock): boolean {
  return !meridiem && hour >= 1 && hour <= 12;
}

/** Milliseconds from the start of the day, up to 24:00. Throws if there is no such time. */
export function sinceMidnight(clock: Clock): number {
  const { minute, second, millisecond, meridiem, text } = clock;
  let { hour } = clock;
  checkField("an hour", hour, [0, meridiem ? 12 : 24], text);
  checkField("a minute", minute, [0, 59], text);
  // A leap second ends an hour, and counts as the start of the next.
  checkField("a second", second, [0, minute === 59 ? 60 : 59], text);
  if (hour === 24 && minute + second + millisecond > 0) {
    throw impossible("a time no later than 24:00", text);
  }
  if (meridiem) hour = hour % 12 + (meridiem === "p" ? 12 : 0);
  return hour * HOUR + minute * MINUTE + second * SECOND + millisecond;
}
