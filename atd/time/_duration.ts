import { SECOND } from "@std/datetime/constants";
import { Cursor } from "./_cursor.ts";
import { quote } from "./_errors.ts";
import { expectAmounts, readDecimal } from "./grammar/_amount.ts";

function readMilliseconds(cursor: Cursor): number {
  const seconds = cursor.attempt(() => {
    const count = readDecimal(cursor);
    return cursor.done ? count : undefined;
  });
  if (seconds !== undefined) return seconds * SECOND;
  let total = 0;
  for (const { count, unit, text } of expectAmounts(cursor)) {
    if (unit.calendar?.months) {
      throw new RangeError(
        `Cannot parse duration: expected a unit of fixed length such as "days", received ${
          quote(text)
        }`,
      );
    }
    total += count * unit.length;
  }
  if (cursor.done) return total;
  throw cursor.unexpected(
    readDecimal(cursor) === undefined ? "a number" : 'a unit such as "minutes"',
  );
}

/**
 * Reads `1h30m`, `500ms` or `2 hours` as whole milliseconds. A bare number is
 * seconds and a day is 24 hours. Months and years are refused.
 */
export function parseDuration(text: string): number {
  const exact = readMilliseconds(new Cursor("parse duration", text));
  // Zero often means "no limit", so nothing else is rounded to it.
  const total = exact > 0 ? Math.max(1, Math.round(exact)) : 0;
  if (Number.isSafeInteger(total)) return total;
  throw new RangeError(
    `Cannot parse duration: expected at most ${Number.MAX_SAFE_INTEGER} milliseconds, received ${
      quote(text)
    }`,
  );
}
