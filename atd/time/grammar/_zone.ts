// zone = abbreviation | region | IANA name | ["UTC" | "GMT"] ("+" | "-") HH [[":"] MM]
// After a zone, one more may restate it: bare, in brackets or in parentheses.
import { HOUR, MINUTE } from "@std/datetime/constants";
import { type Cursor, NUMBER } from "../_cursor.ts";
import { checkField, impossible } from "../_errors.ts";
import { meaningsOf, REGIONS } from "../zones/_abbreviations.ts";
import { findZone } from "../zones/_named.ts";
import { fixedZone, type Zone } from "../zones/_zone.ts";
import { readAmount } from "./_amount.ts";
import { SHORT } from "./_date.ts";

const SIGN = /^[+-]$/;

/** A zone as it was written. Without `zone`, `text` is an abbreviation. */
export interface ZoneName {
  readonly zone?: Zone;
  readonly text: string;
}

/** Reads `+09:00` or `-0330`, and a sign with other digits if they match `short`. */
function readDisplacement(cursor: Cursor, short?: RegExp): Zone | undefined {
  const start = cursor.position;
  if (cursor.peek(() => cursor.take(SIGN) && readAmount(cursor))) {
    return undefined;
  }
  const parts = cursor.takeJoined(SIGN, SHORT, ":", /^\d\d$/) ??
    cursor.takeJoined(SIGN, /^\d{4}$/) ??
    (short && cursor.takeJoined(SIGN, short));
  if (!parts) return undefined;
  const [sign, digits, , minutes = digits.length > 2 ? digits.slice(-2) : 0] =
    parts;
  const hours = Number(digits.length > 2 ? digits.slice(0, -2) : digits);
  const text = cursor.since(start);
  checkField("a zone's hours", hours, [0, 23], text);
  checkField("a zone's minutes", Number(minutes), [0, 59], text);
  const offset = hours * HOUR + Number(minutes) * MINUTE;
  return fixedZone(sign === "-" ? -offset : offset);
}

/** Reads `JST`, `ET`, `+09:00`, `GMT+9` or `Asia/Tokyo`, and a sign with digits that match `short`. */
export function readZone(cursor: Cursor, short?: RegExp): ZoneName | undefined {
  const start = cursor.position;
  const named = (zone?: Zone) => ({ zone, text: cursor.since(start) });
  if (cursor.take(/^(?:utc?|gmt)$/)) {
    return named(readDisplacement(cursor, /^\d{1,3}$/) ?? fixedZone(0));
  }
  const displacement = readDisplacement(cursor, short);
  if (displacement) return named(displacement);
  return cursor.attempt(() => {
    const [word] = cursor.take(/^[a-z]/) ?? [];
    if (word === undefined) return undefined;
    if (meaningsOf(word).length > 0) return named();
    // PT5M is a duration.
    if (word === "pt" && cursor.joined && cursor.sees(NUMBER)) return undefined;
    if (REGIONS.has(word)) cursor.take("time");
    const zone = findZone(REGIONS.get(word) ?? word);
    if (zone || !word.includes("/")) return zone && named(zone);
    throw impossible("a known time zone", cursor.since(start));
  });
}

/** Reads the `(JST)` of mail, Temporal's `[Asia/Tokyo]`, or a second bare zone. */
export function readRestatedZone(cursor: Cursor): ZoneName | undefined {
  const [open] = cursor.take(/^[([]$/) ?? [];
  if (!open) return cursor.sees(SIGN, NUMBER) ? undefined : readZone(cursor);
  const name = readZone(cursor, SHORT);
  if (!name) throw cursor.unexpected("a zone");
  const close = open === "(" ? ")" : "]";
  if (!cursor.take(close)) throw cursor.unexpected(`"${close}"`);
  return name;
}

/** Reads the `(Japan Standard Time)` that `Date` prints after its offset. */
export function readZoneTitle(cursor: Cursor): true | undefined {
  return cursor.attempt(() => {
    if (!cursor.take("(")) return undefined;
    while (!cursor.take("time", ")")) {
      if (!cursor.take(/^[\p{L}&.'’-]+$/u)) return undefined;
    }
    return true;
  });
}
