/** A day of the calendar as it was written, not yet checked. */
export interface CalendarDate {
  readonly year?: number;
  /** Left out in `the 3rd`. */
  readonly month?: number;
  readonly day: number;
  /** Whether at(1) knows this form. Without a time, any other means midnight. */
  readonly classic: boolean;
  /** The same numbers in the other orders that people write them in. */
  readonly rivals?: readonly CalendarDate[];
  readonly text: string;
}

/** A token that can be a year. */
export const YEAR = /^(?:\d\d|\d{4})$/;

/** A token that is a year in full. */
export const FULL_YEAR = /^\d{4}$/;

/** A token that can be a month or a day. */
export const SHORT = /^\d\d?$/;

/** The year that `digits` stand for. Two of them are 1970 to 2069. */
export function fullYear(digits: string): number {
  const year = Number(digits);
  return digits.length > 2 ? year : year + (year < 70 ? 2000 : 1900);
}

/** The numbers of tokens in which numbers and marks take turns. */
export function numbersOf(parts: readonly string[]): string[] {
  return parts.filter((_, index) => index % 2 === 0);
}
