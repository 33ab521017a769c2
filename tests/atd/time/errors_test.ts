import { assertThrows } from "@std/assert";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { assertRefused, LISBON } from "./_cases.ts";

Deno.test("no word is skipped: an error names the one at fault", () =>
  assertRefused(
    SyntaxError,
    `
    teatime tomorow => received "tomorow"
    2031-08-09T18:04Z please => received "please"
    9:00 QQT => received "QQT"
    midnight midnight => received "midnight"
    today friday => received "friday"
    next fortnite => a unit or a day of the week, received "fortnite"
    now + 3 parsecs => a unit such as "minutes", received "parsecs"
    now + hours => a number, received "hours"
    now - => received nothing after "-"
    in 1h30 => received nothing after "30"
    August => a day of the month
    2031-08-09T => a time of day
    9:00 (later) => a zone, received "later"
    @soon => seconds since 1970
    @5 noon => an offset, received "noon"
    ９時 => received "９時"
  `,
  ));

Deno.test("what could be meant in two ways is refused", () => {
  assertRefused(
    SyntaxError,
    `
    15h => a time like "15h00" or an offset like "+15h"
    9:00 +5 => a unit such as "minutes"
    9:00 +15 => a unit such as "minutes"
    9:00 tomorrow +10 => a unit such as "minutes"
    noon +10 => a unit such as "minutes"
  `,
  );
  assertRefused(RangeError, `Aug 9 0930 => a time such as "09:30"`);
});

Deno.test("what does not exist is refused", () =>
  assertRefused(
    RangeError,
    `
    9:00 Apr 31 => a day of April 2032 from 1 to 30, received "Apr 31"
    2200-02-29 => a day of February 2200 from 1 to 28
    23/13/2031 => a month from 1 to 12, received "23/13/2031"
    2031-366 => a day of 2031 from 1 to 365
    2031-W53-1 => a week of 2031 from 1 to 52
    9:61 => a minute from 0 to 59, received "9:61"
    9:15:60 => a second from 0 to 59
    24:01 => no later than 24:00
    14pm => an hour from 0 to 12
    9:00 +24:00 => a zone's hours from 0 to 23
    9:00 Europe/Atlantis => a known time zone, received "Europe/Atlantis"
    9:00 +0100 (JST) => a zone that agrees with "+0100"
    Mon, 9 Aug 2031 9:00 => Saturday for 2031-08-09, received "Mon"
    now + 1.5 months => a whole number
    now + 9000 years => a year from 0 to 9999
    now + 99999999999999 days => at most 10000 years
    @2000000000000 => the years 0 to 9999
  `,
  ));

Deno.test("nothing, too much and hidden characters are named", () => {
  const cases = [
    ["", "received nothing"],
    [" \r\n", "received nothing"],
    ["1".repeat(257), "at most 256 characters, received 257"],
    ["noon \u200b", "\\u{200b}"],
    ["\x1b[2Jnoon", "\\u001b"],
  ];
  for (const [spec, message] of cases) {
    assertThrows(() => parseTime(spec, LISBON), SyntaxError, message);
  }
});

Deno.test("arguments of the wrong kind are refused", () => {
  assertThrows(() => parseTime(5 as never), TypeError, "expected a string");
  assertThrows(
    () => parseTime("now", { now: 5 as never }),
    TypeError,
    "a Date",
  );
  assertThrows(
    () => parseTime("now", { now: new Date(NaN) }),
    RangeError,
    "Invalid Date",
  );
});
