// amount = count [fraction] unit [fraction] | part unit | ISO 8601 duration
// count = digits ["." digits] | number in words | "a" | "an"
// fraction = "and a" ("half" | "quarter")
// part = [count] ("half" | "quarter" | "quarters") ["of"] ["a" | "an"]
import { type Cursor, NUMBER } from "../_cursor.ts";
import { ISO_DURATION, type Unit, UNITS } from "../_words.ts";
import { readCardinal } from "./_number.ts";

const ARTICLE = /^an?$/;
const WHOLE_DURATION = new RegExp(`^${ISO_DURATION.source}$`);
const VAGUE =
  /^(?:later|soon|shortly|asap|sometime|some|few|several|couple|while|bit|moment|about|around|weekend)$/;
const FRACTIONS = new Map([["half", .5], ["quarter", .25], ["quarters", .25]]);

/** So many of a unit. */
export interface Amount {
  readonly count: number;
  readonly unit: Unit;
  /** The unit as it was spelled, in lower case. */
  readonly unitName: string;
  /** The whole amount as it was written. */
  readonly text: string;
}

/** Reads `5` or `1.5`. */
export function readDecimal(cursor: Cursor): number | undefined {
  const parts = cursor.takeJoined(NUMBER, ".", NUMBER) ?? cursor.take(NUMBER);
  return parts && Number(parts.join(""));
}

function readCount(cursor: Cursor): number | undefined {
  return readDecimal(cursor) ?? readCardinal(cursor) ??
    (cursor.take(ARTICLE) && 1);
}

/** Reads `and a half`, but not that of `an hour and a half minute`. */
function readFraction(cursor: Cursor, unitFollows: boolean): number {
  return cursor.attempt(() => {
    const [, , name] = cursor.take("and", "a", FRACTIONS) ?? [];
    return cursor.sees(UNITS) === unitFollows ? FRACTIONS.get(name) : undefined;
  }) ?? 0;
}

/** Reads the `half an` or `three quarters of an` before a unit. */
function readPart(cursor: Cursor): number | undefined {
  const count = readCount(cursor) ?? 1;
  const [name] = cursor.take(FRACTIONS) ??
    cursor.takeSuffix("-", FRACTIONS)?.slice(1) ?? [];
  if (name === undefined) return undefined;
  if (!cursor.takeSuffix("-") && !cursor.take("of", ARTICLE)) {
    cursor.take(ARTICLE);
  }
  return count * FRACTIONS.get(name)!;
}

/** Reads a unit as an amount of `count`, which began at position `start`. */
export function readUnit(
  cursor: Cursor,
  count: number,
  start: number,
): Amount | undefined {
  const [unitName] = cursor.take(UNITS) ?? [];
  if (unitName === undefined) return undefined;
  count += readFraction(cursor, false);
  const unit = UNITS.get(unitName)!;
  return { count, unit, unitName, text: cursor.since(start) };
}

/** Reads `90s`, `1.5 hours`, `half an hour` or `an hour and a half`. */
export function readAmount(cursor: Cursor): Amount | undefined {
  const start = cursor.position;
  // "a m" is no minute.
  if (cursor.sees(ARTICLE, /^.$/)) return undefined;
  return cursor.attempt(() => {
    const count = cursor.attempt(readPart) ?? readCount(cursor);
    if (count === undefined) return undefined;
    return readUnit(cursor, count + readFraction(cursor, true), start);
  });
}

/** Reads `PT5M` or `P1DT12H`. */
export function readIsoDuration(cursor: Cursor): Amount[] | undefined {
  const start = cursor.position;
  const [word] = cursor.take(WHOLE_DURATION) ?? [];
  if (word === undefined) return undefined;
  return [...word.matchAll(/([\d.,]+)(.)/g)].map((field) => {
    const [, digits, letter] = field;
    const inTime = word.slice(0, field.index).includes("t");
    const unitName = letter === "m" && !inTime ? "mo" : letter;
    const count = Number(digits.replace(",", "."));
    const unit = UNITS.get(unitName)!;
    return { count, unit, unitName, text: cursor.since(start) };
  });
}

/** Reads `1h30m`, `1 day, 2 hours and 5 minutes` or `PT5M`. */
export function readAmounts(cursor: Cursor): Amount[] | undefined {
  const amounts: Amount[] = [];
  for (let amount = readAmount(cursor); amount;) {
    amounts.push(amount);
    amount = cursor.attempt(() => {
      cursor.take(",");
      cursor.take("and");
      return readAmount(cursor);
    });
  }
  return amounts.length > 0 ? amounts : readIsoDuration(cursor);
}

/** Throws if what is next is as vague as `soon` or `a few`. */
export function refuseVague(cursor: Cursor, expected: string): void {
  const start = cursor.position;
  if (cursor.take(VAGUE) ?? cursor.take(/^(?:a|this|next|the)$/, VAGUE)) {
    throw cursor.unexpected(expected, start);
  }
}

/** Like `readAmounts`, or throws. */
export function expectAmounts(cursor: Cursor): Amount[] {
  const amounts = readAmounts(cursor);
  // The 30 of "1h30" would otherwise be left to begin something else.
  if (amounts && !(cursor.joined && cursor.sees(NUMBER))) return amounts;
  refuseVague(cursor, 'an exact amount such as "10 minutes"');
  throw cursor.unexpected(
    readCount(cursor) === undefined ? "a number" : 'a unit such as "minutes"',
  );
}
