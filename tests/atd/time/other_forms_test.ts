// What people give Ruby's Time.parse and GNU date.
import { assertEquals } from "@std/assert";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { assertTimes, LISBON } from "./_cases.ts";

Deno.test("ISO 8601", () =>
  assertTimes(`
    2031-08-09T18:04:05Z | 2031-08-09t18:04:05z | 20310809T180405Z => 2031-08-09T18:04:05Z
    2031-08-09 19:04:05 | 20310809190405 | 2031-221T19:04:05 => 2031-08-09T18:04:05Z
    2031-W32-6 19:04 | 2031W326 19:04 | 2031W326T1904 | 2031221 19:04 => 2031-08-09T18:04Z
    2031-08-09T12:34-05:30 | 2031-08-09T20:04+02 | 2031-08-09 20:04 +2 => 2031-08-09T18:04Z
    2031-08-09T18:04:05.0678Z | 2031-08-09T18:04:05,067+0000 => 2031-08-09T18:04:05.067Z
    2031-08-09T24:00Z | 2031-08-09T23:59:60Z => 2031-08-10T00:00Z
    2031-08-10T03:04+09:00[Asia/Seoul] => 2031-08-09T18:04Z
  `));

Deno.test("what mail, logs and programs print", () =>
  assertTimes(`
    Sat, 09 Aug 2031 14:04:05 -0400 (EDT) => 2031-08-09T18:04:05Z
    Saturday, 09-Aug-31 18:04:05 GMT => 2031-08-09T18:04:05Z
    Sat Aug  9 19:04:05 WEST 2031 | Sat Aug  9 19:04:05 2031 => 2031-08-09T18:04:05Z
    Sat Aug  9 09:04:05 PM +03 2031 => 2031-08-09T18:04:05Z
    Sat Aug 09 2031 11:04:05 GMT-0700 (Pacific Daylight Time) => 2031-08-09T18:04:05Z
    09/Aug/2031 18:04:05 +0000 => 2031-08-09T18:04:05Z
    2031-08-09 18:04:05 +0000 UTC | 2031-08-09 18:04:05 (UTC) => 2031-08-09T18:04:05Z
    2031/08/10 03:04:05 JST | 2031/8/10(Sun) 3:04:05 JST => 2031-08-09T18:04:05Z
  `));

Deno.test("the date may come before the time", () =>
  assertTimes(`
    tomorrow 7:30pm | thursday at 19:30 | on May 15 at 7:30 p.m. => 2031-05-15T19:30+01:00
    May 15th, 2031 7:30 PM | 15th of May 19:30 | 5/15 19:30 => 2031-05-15T19:30+01:00
    2031.05.15 1930 | 15.05.2031 19h30m | 2031 May 15 19h30 => 2031-05-15T19:30+01:00
    2031-05-15 19h30m15s => 2031-05-15T19:30:15+01:00
  `));

Deno.test("a date that at(1) does not know is midnight without a time", () =>
  assertTimes(`
    2031/12/01 | December 2031 | 20311201 | Dec 1st | Mon, 1 Dec 2031 => 2031-12-01T00:00Z
  `));

Deno.test("forms beyond at(1) keep their seconds", () =>
  assertTimes(`
    in 90 minutes | +1h30m | 1.5 hours | 90 min from now => 2031-05-14T14:17:21Z
    now + 1 hour, 29 minutes and 60 seconds | now + 2 hours - 30 min => 2031-05-14T14:17:21Z
    now + 9 seconds | in 9s | 9000ms | 13:47:30 => 2031-05-14T12:47:30Z
    13:47:21 | in 1 day => 2031-05-15T12:47:21Z
    2w | 1 fortnight => 2031-05-28T12:47:21Z
    3 days ago => 2031-05-11T12:47:21Z
    @2000000000 | @1999999940 + 1 minute => 2033-05-18T03:33:20Z
    @-0.25 => 1969-12-31T23:59:59.750Z
  `));

Deno.test("a byte-order mark, odd spaces and a line end change nothing", () => {
  const clean = parseTime("4:30 PM Jun 2", LISBON);
  for (
    const spec of [
      "\ufeff4:30 PM Jun 2\r\n",
      " 4:30\u202fPM\u00a0Jun\u30002\r",
    ]
  ) assertEquals(parseTime(spec, LISBON), clean);
});

Deno.test("the present is the default for now", () => {
  const before = Date.now();
  const time = parseTime("in 0s", { timeZone: "UTC" }).getTime();
  assertEquals([before <= time, time <= Date.now()], [true, true]);
});
