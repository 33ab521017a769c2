import type { ParseTimeOptions } from "./options.ts";
import { chosenZone } from "./zones/_local.ts";
import type { Zone } from "./zones/_zone.ts";

/** When and where a time is being read. */
export interface Context {
  /** Milliseconds since 1970. */
  readonly now: number;
  readonly local: Zone;
}

/** Whether `instant` is in a year of four digits. False for `NaN`. */
export function inRange(instant: number): boolean {
  const year = new Date(instant).getUTCFullYear();
  return year >= 0 && year <= 9999;
}

/** Checks `options` and fills in the defaults. */
export function contextOf(
  { now = new Date(), timeZone }: ParseTimeOptions,
): Context {
  if (!(now instanceof Date)) {
    throw new TypeError(
      `Cannot parse time: expected now to be a Date, received ${typeof now}`,
    );
  }
  if (!inRange(now.getTime())) {
    throw new RangeError(
      `Cannot parse time: expected now to be in the years 0 to 9999, received ${now.toUTCString()}`,
    );
  }
  return { now: now.getTime(), local: chosenZone(timeZone) };
}
