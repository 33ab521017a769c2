// amount = number ["." digits] unit
import { type Cursor, NUMBER } from "../_cursor.ts";
import { type Unit, UNITS } from "../_words.ts";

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

/** Reads a unit as an amount of `count`, which began at position `start`. */
export function readUnit(
  cursor: Cursor,
  count: number,
  start: number,
): Amount | undefined {
  const [unitName] = cursor.take(UNITS) ?? [];
  if (unitName === undefined) return undefined;
  const unit = UNITS.get(unitName)!;
  return { count, unit, unitName, text: cursor.since(start) };
}

/** Reads `90s` or `1.5 hours`. */
export function readAmount(cursor: Cursor): Amount | undefined {
  const start = cursor.position;
  return cursor.attempt(() => {
    const count = readDecimal(cursor);
    return count === undefined ? undefined : readUnit(cursor, count, start);
  });
}

/** Reads `1h30m` or `1 day, 2 hours and 5 minutes`, or throws. */
export function expectAmounts(cursor: Cursor): Amount[] {
  const amounts: Amount[] = [];
  for (let amount = readAmount(cursor); amount;) {
    amounts.push(amount);
    amount = cursor.attempt(() => {
      cursor.take(",");
      cursor.take("and");
      return readAmount(cursor);
    });
  }
  // The 30 of "1h30" would otherwise be left to begin something else.
  if (amounts.length > 0 && !(cursor.joined && cursor.sees(NUMBER))) {
    return amounts;
  }
  throw cursor.unexpected(
    readDecimal(cursor) === undefined ? "a number" : 'a unit such as "minutes"',
  );
}
