// What at(1) reads, with the answers of at 3.2.5, which then refuses a past one.
import { assertTimes } from "./_cases.ts";

Deno.test("a time of day is the next one", () =>
  assertTimes(`
    13:48 | 1348 | 1:48pm | 13h48 | 13.48 | 13'48 | 13,48 => 2031-05-14T13:48+01:00
    13:47 | 01:47 PM => 2031-05-15T13:47+01:00
    7am | 0700 | 7:00 => 2031-05-15T07:00+01:00
    12am | 0am | midnight | 24:00 | 2400 => 2031-05-15T00:00+01:00
    12pm | noon => 2031-05-15T12:00+01:00
    teatime => 2031-05-14T16:00+01:00
    2031 => 2031-05-14T20:31+01:00
    15:00 UTC => 2031-05-14T15:00Z
  `));

Deno.test("now and today never move, and drop the seconds", () =>
  assertTimes(`
    now | today | now + 0 min => 2031-05-14T13:47+01:00
    8am today => 2031-05-14T08:00+01:00
    now - 2 hours => 2031-05-14T11:47+01:00
  `));

Deno.test("a named day keeps the time of day, and today's weekday is a week on", () =>
  assertTimes(`
    tomorrow | thu | next thursday | next day => 2031-05-15T13:47+01:00
    wednesday | next wed | next week => 2031-05-21T13:47+01:00
    11pm wed => 2031-05-21T23:00+01:00
    6:15 Tuesday => 2031-05-20T06:15+01:00
    midnight tomorrow => 2031-05-15T00:00+01:00
  `));

Deno.test("a date can be written in each of at's ways", () =>
  assertTimes(`
    8:05 Nov 3 | 8:05 3 november | 8:05 Nov 3, 2031 | 8:05 Nov 3 31 => 2031-11-03T08:05Z
    8:05 2031-11-03 | 8:05 31-11-3 | 8:05 3.11.2031 | 8:05 03.11.31 => 2031-11-03T08:05Z
    8:05 11/3/31 | 8:05 11 / 03 / 2031 | 0805 110331 | 0805 11032031 => 2031-11-03T08:05Z
    Nov 3 | 2031-11-03 | 110331 => 2031-11-03T13:47Z
    8:05 UTC 2031-08-03 => 2031-08-03T08:05Z
  `));

Deno.test("a missing year is the next that fits, and two digits are 1970 to 2069", () =>
  assertTimes(`
    9am May 13 => 2032-05-13T09:00+01:00
    9am May 14 => 2031-05-14T09:00+01:00
    9am Feb 29 => 2032-02-29T09:00Z
    9am 2/3/69 => 2069-02-03T09:00Z
    9am UTC 2/3/70 => 1970-02-03T09:00Z
  `));

Deno.test("whether a time has gone is decided after its offset", () =>
  assertTimes(`
    13:30 + 20 minutes => 2031-05-14T13:50+01:00
    13:30 + 10 minutes => 2031-05-15T13:40+01:00
    14:00 - 15 min => 2031-05-15T13:45+01:00
    8am + 1 day | 8am next day => 2031-05-15T08:00+01:00
    8am sat - 1 day => 2031-05-16T08:00+01:00
    8am May 10 + 1 week => 2031-05-17T08:00+01:00
  `));

Deno.test("months and years spill over", () =>
  assertTimes(`
    noon 2031-08-31 + 1 month => 2031-10-01T12:00+01:00
    noon 2033-01-30 + 1 month => 2033-03-02T12:00Z
    noon 2032-02-29 + 1 year => 2033-03-01T12:00Z
    now + 20 months => 2033-01-14T13:47Z
  `));

Deno.test("letter case and spacing are free", () =>
  assertTimes(`
    NOW+7MIN | now +7 Minutes | now  +  7minute => 2031-05-14T13:54+01:00
    noontomorrow | 12PMthu | Noon\tTomorrow => 2031-05-15T12:00+01:00
  `));
