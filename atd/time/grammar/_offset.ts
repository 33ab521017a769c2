// offset = ("+" | "-" | "in") amount+ | "next" unit | amount+ ["ago" | "from now"]
import { DAY } from "@std/datetime/constants";
import { type Cursor, NUMBER } from "../_cursor.ts";
import { impossible } from "../_errors.ts";
import { AT_UNIT, UNITS } from "../_words.ts";
import { type Amount, expectAmounts, readAmount, readUnit } from "./_amount.ts";
import { readClock } from "./_clock.ts";
import { readNumericDate } from "./_numeric_date.ts";

const LONGEST = 10_000 * 365 * DAY;

/** A step forward or back from the time that the rest of a specification names. */
export interface Offset {
  /** What it began with, or "" for a number. */
  readonly lead: string;
  /** Their counts are negative for a step back. */
  readonly amounts: readonly Amount[];
}

function offset(lead: string, amounts: Amount[], sign = 1): Offset {
  for (const { count, unit, text } of amounts) {
    if (count * unit.length > LONGEST) {
      throw impossible("an offset of at most 10000 years", text);
    }
    if (unit.calendar && !Number.isInteger(count)) {
      throw impossible("a whole number of days, weeks, months or years", text);
    }
  }
  return {
    lead,
    amounts: amounts.map((amount) => ({
      ...amount,
      count: sign * amount.count,
    })),
  };
}

/** Whether a number here begins an amount, and not `15h30` or `2026W525`. */
function seesAmount(cursor: Cursor): boolean {
  if (!cursor.peek(readAmount)) return false;
  if (cursor.sees(NUMBER, "w") && cursor.peek(readNumericDate)) return false;
  return cursor.peek(() => !readClock(cursor) || cursor.sees(UNITS));
}

/** Reads `+ 5 minutes`, `in 1h30m`, `next week` or `2 days ago`. */
export function readOffset(cursor: Cursor): Offset | undefined {
  const start = cursor.position;
  if (cursor.sees("next", UNITS)) {
    cursor.take("next");
    return offset("next", [readUnit(cursor, 1, start)!]);
  }
  const [lead] = cursor.take(/^(?:[+-]|in)$/) ?? [];
  if (lead) return offset(lead, expectAmounts(cursor), lead === "-" ? -1 : 1);
  // Further on, "tomorrow 10h30m" would too easily be meant as a time of day.
  if (start > 0 || !seesAmount(cursor)) return undefined;
  const amounts = expectAmounts(cursor);
  if (cursor.take("ago")) return offset("", amounts, -1);
  const [{ unitName }, more] = amounts;
  if (!cursor.take("from", "now") && unitName === "h" && !more) {
    throw cursor.unexpected(
      'a time like "15h00" or an offset like "+15h"',
      start,
    );
  }
  return offset("", amounts);
}

/** Whether at(1) would take these offsets: `next week`, `+ 1 day`, or both. */
export function atKnows(
  offsets: readonly Offset[],
  anchored: boolean,
): boolean {
  const leads = offsets.map(({ lead }) => lead).join("");
  return (anchored ? /^(?:next)?[+-]?$/ : /^next[+-]?$/).test(leads) &&
    offsets.every(({ lead, amounts: [{ count, unitName }, more] }) =>
      lead && !more && Number.isInteger(count) && AT_UNIT.test(unitName)
    );
}
