// Parts that are each well formed, but together name no one time.
import { impossible } from "../_errors.ts";
import { fitsEitherHalf } from "./_clock.ts";
import type { Spec } from "./_parts.ts";

/** Throws, with what to write instead, if `spec` is vague or has two meanings. */
export function checkSpec(spec: Spec, text: string): void {
  const { epoch, clock, date, part, offsets } = spec;
  // "Dec 25 0930" would otherwise be a day long gone, whose job runs at once.
  if (!clock && date && /\s(?:0\d|1[0-8])[0-5]\d$/.test(date.text)) {
    throw impossible(
      'a year from 1900 on, or a time such as "09:30"',
      date.text,
    );
  }
  if (typeof clock !== "object") {
    if (part) {
      const hour = part.hours[0] === 12 ? 3 : 8;
      throw impossible(
        `an hour too, as in "${part.text.replace(/\s+/g, " ")} at ${hour}"`,
        text,
      );
    }
  } else if (
    clock.spoken && !part && fitsEitherHalf(clock) && !/^0\d$/.test(clock.text)
  ) {
    throw impossible(
      '"am", "pm" or a part of the day such as "in the evening" after the hour',
      clock.text,
    );
  }
  for (const { lead, amounts } of offsets) {
    if (lead === "from" && epoch !== undefined) {
      throw impossible('an offset such as "+ 1 hour" after "@"', text);
    }
    if (
      lead === "from" && !clock && amounts.some(({ unit }) => !unit.calendar)
    ) {
      throw impossible('a time of day to count from, such as "noon"', text);
    }
    // The coming 3rd may be next month's already.
    if (lead === "next" && date && date.month === undefined) {
      throw impossible('the month by name, as in "3 June"', text);
    }
  }
}
