import { assertEquals, assertThrows } from "@std/assert";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { assertRefused, assertTimes, LISBON } from "./_cases.ts";

const at = (now: string, timeZone: string) => ({
  now: new Date(now),
  timeZone,
});

Deno.test("a zone is an offset, an abbreviation or a name", () =>
  assertTimes(`
    2031-07-01 9:00 GMT+9 | 2031-07-01 9:00 kst | 2031-07-01 9:00 Etc/GMT-9 => 2031-07-01T00:00Z
    2031-07-01 9:00 EST | 2031-07-01 9:00 UTC-05:00 | 2031-07-01 9:00 CDT => 2031-07-01T14:00Z
    2031-07-01 9:00 EST5EDT | 2031-07-01 9:00 America/Port-au-Prince => 2031-07-01T13:00Z
    2031-07-01 9:00 HAST | 9am Pacific/Honolulu Jul 1 => 2031-07-01T19:00Z
  `));

Deno.test("ET and its kin follow summer time", () => {
  assertTimes(`
    Jul 1 12pm ET | Jul 1 11am CT | Jul 1 10am mt | 9am PT Jul 1 => 2031-07-01T16:00Z
    Dec 1 12pm ET | Dec 1 11am CT | Dec 1 10am mt | 9am PT Dec 1 => 2031-12-01T17:00Z
    Jul 1 8am AKT | Jul 1 6am HT | Jul 1 12pm EDT (ET) => 2031-07-01T16:00Z
    Jul 1 12pm eastern | Jul 1 9am Pacific Time => 2031-07-01T16:00Z
    9am ET tomorrow | tomorrow 9:00 (ET) => 2031-05-15T13:00Z
  `);
  assertRefused(RangeError, "Jul 1 9am EST (ET) => a zone that agrees");
});

Deno.test("every zone that Intl lists can be named", () => {
  for (const timeZone of Intl.supportedValuesOf("timeZone")) {
    assertEquals(
      [timeZone, parseTime(`2031-07-01 9:00 ${timeZone}`, LISBON)],
      [timeZone, parseTime("2031-07-01 9:00", { timeZone })],
    );
  }
});

Deno.test("a bare time in another zone is its next occurrence", () => {
  assertTimes(
    `
    23:00 UTC => 2031-05-14T23:00Z
    21:00 UTC => 2031-05-15T21:00Z
    4pm PDT => 2031-05-14T23:00Z
  `,
    at("2031-05-15T10:00+12:00", "Pacific/Auckland"),
  );
  assertTimes(
    "8am NZST => 2031-05-15T20:00Z",
    at("2031-05-14T15:00-07:00", "America/Los_Angeles"),
  );
});

Deno.test("CST is American everywhere, and IST only what it is locally", () => {
  const there = (timeZone: string) => ({ ...LISBON, timeZone });
  assertTimes("Jul 1 9am CST => 2031-07-01T15:00Z", there("Asia/Taipei"));
  assertTimes("Jul 1 9am IST => 2031-07-01T03:30Z", there("Asia/Kolkata"));
  assertTimes("Jul 1 9am IST => 2031-07-01T08:00Z", there("Europe/Dublin"));
  assertTimes("Jan 1 9am IST => 2032-01-01T07:00Z", there("Asia/Jerusalem"));
  assertTimes("Jul 1 9am GST => 2031-07-01T05:00Z", there("Asia/Dubai"));
  assertTimes("Jul 1 9am SST => 2031-07-01T01:00Z", there("Singapore"));
  assertTimes("Jul 1 9am AMT => 2031-07-01T13:00Z", there("America/Cuiaba"));
  assertRefused(RangeError, "9am GST => one meaning", there("Asia/Yerevan"));
  assertRefused(RangeError, "9am IST => one meaning", there("Europe/London"));
  assertRefused(RangeError, "9am IST => +0530 for India Standard Time, +0200");
});

Deno.test("an unknown timeZone is refused", () => {
  for (const timeZone of ["Mars/Olympus", "JST-9", ""]) {
    assertThrows(
      () => parseTime("noon", { timeZone }),
      RangeError,
      `received "${timeZone}"`,
    );
  }
});

// Chicago's clocks go from 02:00 to 03:00 on 2031-03-09, and back to 01:00 on 2031-11-02.
Deno.test("a time that summer time skips moves forward", () =>
  assertTimes(
    `
    02:30 | 2:30 tomorrow | 2031-03-09T02:30 | 3:30 => 2031-03-09T03:30-05:00
    1:59 => 2031-03-09T01:59-06:00
    now + 24 hours => 2031-03-09T21:00-05:00
    now + 1 day | tomorrow => 2031-03-09T20:00-05:00
    1:30 + 1 hour => 2031-03-09T03:30-05:00
  `,
    at("2031-03-08T20:00-06:00", "America/Chicago"),
  ));

Deno.test("a time that is repeated is its first occurrence, unless a zone says", () =>
  assertTimes(
    `
    01:30 | 1:30 tomorrow | 2031-11-02 01:30:00 | 1:30 CDT => 2031-11-02T01:30-05:00
    1:30 CST | 1:30 + 1 hour => 2031-11-02T01:30-06:00
    2:00 => 2031-11-02T02:00-06:00
    now + 24 hours => 2031-11-02T19:00-06:00
    now + 1 day => 2031-11-02T20:00-06:00
  `,
    at("2031-11-01T20:00-05:00", "America/Chicago"),
  ));

Deno.test("within the repeated hour, now is still now", () =>
  assertTimes(
    `
    now => 2031-11-02T01:10-06:00
    now + 5 minutes => 2031-11-02T01:15-06:00
    1:30 => 2031-11-03T01:30-06:00
  `,
    at("2031-11-02T01:10-06:00", "America/Chicago"),
  ));

Deno.test("changes of half an hour, at midnight and of a whole day", () => {
  assertTimes(`
    2031-10-05 2:15 Australia/Lord_Howe => 2031-10-05T02:45+11:00
    2031-03-09 0:00 America/Havana => 2031-03-09T01:00-04:00
    2011-12-30 12:00 Pacific/Apia => 2011-12-31T12:00+14:00
  `);
});
