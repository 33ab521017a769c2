// Times as people say them. It is Wednesday 2031-05-14, 13:47:21 in Lisbon.
import { assertEquals } from "@std/assert";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { assertRefused, assertTimes, LISBON } from "./_cases.ts";

Deno.test("every number from one to ninety-nine counts", () => {
  const small =
    "one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen seventeen eighteen nineteen"
      .split(" ");
  const all = "twenty thirty forty fifty sixty seventy eighty ninety".split(" ")
    .flatMap((tens) => [tens, ...small.slice(0, 9).map((n) => `${tens}-${n}`)]);
  [...small, ...all].forEach((word, index) => {
    for (const count of [word, word.replace("-", " ")]) {
      assertEquals(
        [count, +parseTime(`in ${count} seconds`, LISBON) - +LISBON.now],
        [count, (index + 1) * 1000],
      );
    }
  });
});

Deno.test("an amount may be an article, a half or a quarter", () =>
  assertTimes(`
    in an hour | an hour from now | after one hour | 60 minutes later => 2031-05-14T13:47:21Z
    in an hour's time | in 60 minutes' time | in an hour from now => 2031-05-14T13:47:21Z
    in half an hour | in a half hour | a half-hour later => 2031-05-14T13:17:21Z
    in a quarter of an hour | in quarter of an hour | +a quarter hour => 2031-05-14T13:02:21Z
    in three quarters of an hour | in three-quarters of an hour => 2031-05-14T13:32:21Z
    in an hour and a half | in one and a half hours | in 1 and a half hours => 2031-05-14T14:17:21Z
    in an hour and thirty minutes | in an hour and a half hour => 2031-05-14T14:17:21Z
    in a day | a day later => 2031-05-15T12:47:21Z
    a week ago => 2031-05-07T12:47:21Z
  `));

Deno.test("an offset may count from a day or a time", () =>
  assertTimes(`
    day after tomorrow 9am | 9am the day after tomorrow | 9am two days later => 2031-05-16T09:00+01:00
    two days from today at 9am | the day before May 17 at 9am => 2031-05-16T09:00+01:00
    a week from friday at noon | noon a week after friday => 2031-05-23T12:00+01:00
    the day before yesterday at noon => 2031-05-12T12:00+01:00
    2 hours before midnight friday => 2031-05-15T22:00+01:00
    ten minutes after 5pm => 2031-05-14T17:10+01:00
  `));

Deno.test("an ISO 8601 duration is an offset", () =>
  assertTimes(`
    PT5M | pt300s | now + PT5M | in PT4M60S | +P0DT0H5M => 2031-05-14T12:52:21Z
    P1DT1.5H | P1DT1,5H => 2031-05-15T14:17:21Z
    P1M => 2031-06-14T12:47:21Z
    P1Y2M3DT4H5M6S => 2032-07-17T16:52:27Z
    -P1W => 2031-05-07T12:47:21Z
  `));

Deno.test("a time of day in words", () =>
  assertTimes(`
    12 noon | twelve noon | 12:00 noon | 12 o'clock noon | midday => 2031-05-15T12:00+01:00
    12 midnight => 2031-05-15T00:00+01:00
    seven pm | 7 o'clock pm | 19 o’clock | at 19 | at nineteen => 2031-05-14T19:00+01:00
    half past 7pm | seven thirty pm | half-past seven p.m. | half past 19 => 2031-05-14T19:30+01:00
    seven oh five pm | five past 7pm | 5 minutes past seven pm => 2031-05-14T19:05+01:00
    quarter to noon | a quarter to 12 in the morning | 15 to noon => 2031-05-15T11:45+01:00
    quarter to 1pm | quarter to 13 | quarter to one in the afternoon => 2031-05-15T12:45+01:00
    quarter to midnight | quarter to 12 tonight => 2031-05-14T23:45+01:00
    quarter to midnight on friday => 2031-05-16T23:45+01:00
    tomorrow at 18 | 18 tomorrow | May 15 at 18 | thursday at 17 UTC => 2031-05-15T18:00+01:00
    tomorrow at 07 => 2031-05-15T07:00+01:00
  `));

Deno.test("a part of the day says which half an hour is in", () =>
  assertTimes(`
    7 in the evening | 7 o'clock in the evening | this evening at 7 => 2031-05-14T19:00+01:00
    tonight at 7 | 7 tonight | 7pm tonight | 19:00 tonight | 7 at night => 2031-05-14T19:00+01:00
    tomorrow morning at 7 | 7 tomorrow morning | seven in the morning => 2031-05-15T07:00+01:00
    this morning at 7 => 2031-05-14T07:00+01:00
    friday afternoon at 12:30 => 2031-05-16T12:30+01:00
    Dec 25 10 in the evening | Dec 25 10 o'clock at night => 2031-12-25T22:00Z
  `));

Deno.test("a night goes on past midnight", () => {
  assertTimes(`
    midnight tonight | tonight at 12 => 2031-05-15T00:00+01:00
    tonight at 1 | 1am tonight | 1 at night => 2031-05-15T01:00+01:00
    friday night at 1 | 1am friday night => 2031-05-17T01:00+01:00
    midnight tomorrow night => 2031-05-16T00:00+01:00
  `);
  assertTimes(
    `
    tonight at 1 | 1 at night => 2031-05-14T01:00+01:00
    tonight at 11 => 2031-05-14T23:00+01:00
    midnight tonight => 2031-05-15T00:00+01:00
  `,
    { ...LISBON, now: new Date("2031-05-14T00:30+01:00") },
  );
  // It is already the next day in Tokyo.
  assertTimes(`tonight at 1 JST => 2031-05-15T01:00+09:00`, {
    ...LISBON,
    now: new Date("2031-05-15T00:30+09:00"),
  });
});

Deno.test("this weekday may be today", () =>
  assertTimes(`
    this friday 5pm | this coming friday 5pm | 5pm coming fri => 2031-05-16T17:00+01:00
    this wednesday 5pm => 2031-05-14T17:00+01:00
    this coming wednesday 5pm => 2031-05-21T17:00+01:00
    this monday 5pm => 2031-05-19T17:00+01:00
  `));

Deno.test("a day of the month in words, and one with no month", () =>
  assertTimes(`
    the 3rd of June | June the third | third of June 2031 | the 3rd => 2031-06-03T00:00+01:00
    twenty second of June | the twenty-second of June => 2031-06-22T00:00+01:00
    9am on the 31st | the thirty-first at 9am => 2031-05-31T09:00+01:00
    5pm on the 14th => 2031-05-14T17:00+01:00
    friday the 13th => 2031-06-13T00:00+01:00
  `));

Deno.test("a year comes first where there is another time", () =>
  assertTimes(`
    9am 2032 March 18 | 2032 March 18th at 9am | 2032 March 18, 9:00 => 2032-03-18T09:00Z
    2032 March 18 => 2032-03-18T20:32Z
  `));

Deno.test("numbers that fit only one order are that date", () =>
  assertTimes(`
    9:00 27/07/2032 | 9:00 07-27-2032 | 9:00 7.27.2032 => 2032-07-27T09:00+01:00
    9:00 27/7/32 | 9:00 27-07-32 | 9:00 07-27-32 | 9:00 32/07/27 => 2032-07-27T09:00+01:00
    9:00 27/7 => 2031-07-27T09:00+01:00
  `));

Deno.test("what is vague is refused, with what to write", () => {
  assertRefused(
    SyntaxError,
    `
    later => such as "17:30" or "in 10 minutes", received "later"
    soon => such as "17:30" or "in 10 minutes", received "soon"
    a few minutes => "in 10 minutes", received "a few"
    in a couple of hours => such as "10 minutes", received "a couple"
    after 5pm => a unit
    after 15h => a time like "15h00"
    friday 13 => received "13"
    tomorrow in 1 hour 15 => received "15"
    an hour fifteen => received "fifteen"
    half seven => received "half"
    5 minutes after => a time or a day to count from
    friday tonight at 8 => received "tonight"
    P1H => received "P" in "P1H"
  `,
  );
  assertRefused(
    RangeError,
    `
    tomorrow morning => as in "morning at 8"
    tonight => as in "tonight at 8"
    tomorrow at 7 => "am", "pm" or a part of the day
    7 o'clock => "am", "pm" or a part of the day
    half past seven => "am", "pm" or a part of the day
    tonight at 5 => a time with "am" or "pm"
    9 to 5pm => could be a span of hours
    ten to 12pm => "noon" or "midnight"
    friday at 1 at night => "friday night at 1"
    2 hours before friday => a time of day to count from
    the 3rd next month => the month by name
    15/05/31 => "15 May 2031" or "31 May 2015"
  `,
  );
});

Deno.test("words that contradict each other, or the calendar, are refused", () =>
  assertRefused(
    RangeError,
    `
    7am tonight => a time that agrees with "tonight", received "7am"
    noon in the morning => a time that agrees with "in the morning"
    11 in the afternoon => a time that agrees with "in the afternoon"
    half past 7:15pm => a whole hour
    70 past noon => a minute from 1 to 59
    tomorrow at 25 => an hour from 0 to 24
    the 32nd => a day of the month from 1 to 31
    monday the 13th => Friday for 2031-06-13
    31/04/2032 => a day of April 2032
    28-02-30 => a day of February 2028
    9.30.15 => a month from 1 to 12
    P1.5D => a whole number
  `,
  ));
