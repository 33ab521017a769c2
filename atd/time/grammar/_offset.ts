// offset = ("+" | "-") amount+ | ("in" | "after") amount+ ["from now" | "time"]
//        | "next" unit | amount+ ["ago" | "later" | "from now"]
//        | (amount+ | ["the"] "day") ("after" | "before" | "from")
import { DAY } from "@std/datetime/constants";
import { type Cursor, NUMBER } from "../_cursor.ts";
import { impossible } from "../_errors.ts";
import { AT_UNIT, UNITS } from "../_words.ts";
import {
  type Amount,
  expectAmounts,
  readAmounts,
  readUnit,
} from "./_amount.ts";
import { readClock } from "./_clock.ts";
import { readNamedDate } from "./_named_date.ts";
import { readNumericDate } from "./_numeric_date.ts";
import { readSpokenClock } from "./_spoken_clock.ts";

const LONGEST = 10_000 * 365 * DAY;

/** A step forward or back from the time that the rest of a specification names. */
export interface Offset {
  /** What it began with, "" for a number, or "from" if what it counts from comes next. */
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

/** Whether an amount is next, and not `15h30`, `2026W525` or `twenty second of May`. */
function seesAmount(cursor: Cursor): boolean {
  if (!cursor.peek(readAmounts)) return false;
  if (cursor.sees(NUMBER, "w") && cursor.peek(readNumericDate)) return false;
  if (cursor.peek(readSpokenClock) ?? cursor.peek(readNamedDate)) return false;
  return cursor.peek(() => !readClock(cursor) || cursor.sees(UNITS));
}

/** Reads the words after `amounts` that say which way they count, and from when. */
function readDirection(cursor: Cursor, amounts: Amount[]): Offset | undefined {
  if (cursor.take("ago")) return offset("", amounts, -1);
  if (cursor.take("from", "now") ?? cursor.take(/^(?:later|hence)$/)) {
    return offset("", amounts);
  }
  const [word] = cursor.take(/^(?:from|after|before)$/) ?? [];
  return word ? offset("from", amounts, word === "before" ? -1 : 1) : undefined;
}

/** Reads the `the day after` of `the day after tomorrow`. */
function readAdjacentDay(cursor: Cursor): Offset | undefined {
  const start = cursor.position;
  cursor.take("the");
  if (!cursor.sees("day", /^(?:after|before)$/)) return undefined;
  return readDirection(cursor, [readUnit(cursor, 1, start)!]);
}

/** Reads the `from now` or `'s time` that can end `in an hour`. */
function takeEnding(cursor: Cursor): unknown {
  return cursor.take("from", "now") ?? cursor.take("'", "s", "time") ??
    cursor.take("'", "time") ?? cursor.take("time");
}

/** Reads `+ 5 minutes`, `in 1h30m`, `next week`, `2 days ago` or `a week from`. */
export function readOffset(cursor: Cursor): Offset | undefined {
  const start = cursor.position;
  if (cursor.sees("next", UNITS)) {
    cursor.take("next");
    return offset("next", [readUnit(cursor, 1, start)!]);
  }
  const [lead = ""] = cursor.take(/^(?:[+-]|in|after)$/) ?? [];
  if (!lead && !seesAmount(cursor)) return cursor.attempt(readAdjacentDay);
  // Further on, "tomorrow 10h30m" would too easily be meant as a time of day.
  if (!lead && start > 0) {
    return cursor.attempt(() => readDirection(cursor, readAmounts(cursor)!));
  }
  const amounts = expectAmounts(cursor);
  const directed = !lead && readDirection(cursor, amounts);
  if (directed) return directed;
  const [{ text }, more] = amounts;
  if ((!lead || lead === "after") && !more && /^[\d.\s]+h$/i.test(text)) {
    throw cursor.unexpected(
      'a time like "15h00" or an offset like "+15h"',
      start,
    );
  }
  if (lead === "in") takeEnding(cursor);
  return offset(lead, amounts, lead === "-" ? -1 : 1);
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
