import { assertEquals, assertThrows } from "@std/assert";
import { DAY, HOUR, MINUTE, WEEK } from "@std/datetime/constants";
import { checkRepeat, nextRun } from "../../../atd/time/_repeat.ts";
import { assertRuns } from "./_runs.ts";

const NEW_YORK = "America/New_York";

Deno.test("a fixed time that the clocks skip runs once, as they jump", () => {
  assertRuns(
    NEW_YORK,
    "2021-03-13T12:00-05:00",
    `
    30 2 * * * => 03-14T03:00-04:00 03-15T02:30-04:00
    0,30 2,3 * * * => 03-14T03:00-04:00 03-14T03:30-04:00 03-15T02:00-04:00
    0-59 2 * * * => 03-14T03:00-04:00 03-15T02:00-04:00
  `,
  );
  assertRuns(
    "Australia/Lord_Howe",
    "2021-10-02T12:00+10:30",
    `
    15,40 2 * * * => 10-03T02:30+11:00 10-03T02:40+11:00 10-04T02:15+11:00
  `,
  );
  assertRuns(
    "America/Sao_Paulo",
    "2017-10-14T12:00-03:00",
    `
    @daily => 10-15T01:00-02:00 10-16T00:00-02:00
  `,
  );
  assertRuns(
    "Pacific/Apia",
    "2011-12-29T12:00-10:00",
    `
    0 9 * * * => 12-31T00:00+14:00 12-31T09:00+14:00
    0 9 30 12 * => 12-31T00:00+14:00 2012-12-30T09:00+14:00
  `,
  );
});

Deno.test("a fixed time that the clocks show twice runs the first time", () => {
  assertRuns(
    NEW_YORK,
    "2021-11-06T12:00-04:00",
    `
    30 1 * * * => 11-07T01:30-04:00 11-08T01:30-05:00
    0 1-2 * * * => 11-07T01:00-04:00 11-07T02:00-05:00
  `,
  );
  assertRuns(
    NEW_YORK,
    "2021-11-07T01:10-05:00",
    "30 1 * * * => 11-08T01:30-05:00",
  );
  assertRuns(
    "America/Havana",
    "2021-11-06T12:00-04:00",
    `
    @daily => 11-07T00:00-04:00 11-08T00:00-05:00
  `,
  );
});

Deno.test("a wildcard hour or minute runs whenever the clocks show it", () => {
  assertRuns(
    NEW_YORK,
    "2021-03-14T01:00-05:00",
    `
    30 * * * * => 03-14T01:30-05:00 03-14T03:30-04:00
    */30 2 * * * => 03-15T02:00-04:00
  `,
  );
  assertRuns(
    NEW_YORK,
    "2021-11-07T00:45-04:00",
    `
    @hourly => 11-07T01:00-04:00 11-07T01:00-05:00 11-07T02:00-05:00
    */40 1 * * * => 11-07T01:00-04:00 11-07T01:40-04:00 11-07T01:00-05:00 11-07T01:40-05:00
  `,
  );
  assertRuns(
    "Australia/Lord_Howe",
    "2021-04-04T01:00+11:00",
    `
    45 * * * * => 04-04T01:45+11:00 04-04T01:45+10:30 04-04T02:45+10:30
  `,
  );
  assertRuns(
    "Pacific/Apia",
    "2011-12-29T23:00-10:00",
    `
    30 * * * * => 12-29T23:30-10:00 12-31T00:30+14:00
  `,
  );
});

Deno.test("a wildcard that the clocks always skip is refused", () => {
  const cron = "* 2 8-14 3 */7";
  checkRepeat({ cron, timeZone: "Europe/Paris" });
  assertThrows(
    () => checkRepeat({ cron, timeZone: NEW_YORK }),
    RangeError,
    "which they always skip",
  );
});

/** The run after `after` of a series that begins at `first`. */
function assertNext(
  every: number,
  first: string,
  after: string,
  run: string,
  timeZone = NEW_YORK,
) {
  const repeat = { every, anchor: Date.parse(first), timeZone };
  checkRepeat(repeat);
  assertEquals(new Date(nextRun(repeat, Date.parse(after))!), new Date(run));
}

Deno.test("an interval begins at its anchor and never drifts", () => {
  const first = "2021-01-01T00:00:00.250Z";
  assertNext(HOUR, first, "2020-01-01T00:00Z", first);
  assertNext(DAY, first, "2020-01-01T00:00Z", first);
  assertNext(90 * MINUTE, first, first, "2021-01-01T01:30:00.250Z");
  assertNext(12 * HOUR, first, "9021-07-01T03:00Z", "9021-07-01T12:00:00.250Z");
  assertNext(1, first, "9021-07-01T03:00Z", "9021-07-01T03:00:00.001Z");
});

Deno.test("an interval of whole days keeps the time on the clock", () => {
  const first = "2021-03-07T02:30-05:00";
  assertNext(DAY, first, "2021-03-13T02:30-05:00", "2021-03-14T03:30-04:00");
  assertNext(DAY, first, "2021-03-14T03:30-04:00", "2021-03-15T02:30-04:00");
  assertNext(WEEK, first, "2421-07-01T00:00Z", "2421-07-04T02:30-04:00");
  const twice = "2021-11-07T01:30-04:00", again = "2021-11-07T01:30-05:00";
  assertNext(DAY, "2021-01-01T01:30-05:00", twice, "2021-11-08T01:30-05:00");
  assertNext(DAY, again, twice, again);
  const samoa = "2011-12-29T09:00-10:00", beyond = "2011-12-31T09:00+14:00";
  assertNext(DAY, samoa, samoa, beyond, "Pacific/Apia");
  assertNext(DAY, samoa, beyond, "2012-01-01T09:00+14:00", "Pacific/Apia");
});

Deno.test("an interval and its anchor are whole milliseconds in range", () => {
  const check = (every: number, anchor: number) => () =>
    checkRepeat({ every, anchor, timeZone: "UTC" });
  for (const bad of [0, -1, 0.5, NaN, Infinity, 1e15]) {
    assertThrows(check(bad, 0), RangeError, "an interval");
  }
  for (const bad of [0.5, NaN, -Infinity, Date.UTC(10000, 0)]) {
    assertThrows(check(1, bad), RangeError, "a first run");
  }
});

Deno.test("a series ends with the year 9999", () => {
  const last = Date.UTC(9999, 11, 31), timeZone = "UTC";
  for (
    const repeat of [{ cron: "@daily", timeZone }, {
      every: DAY,
      anchor: 0,
      timeZone,
    }]
  ) {
    assertEquals(
      [last - 1, last, 1e20, Infinity].map((after) => nextRun(repeat, after)),
      [last, undefined, undefined, undefined],
    );
  }
  assertEquals(
    nextRun({ every: 2e6 * DAY, anchor: last, timeZone }, last),
    undefined,
  );
});

Deno.test("a zone is a name or a rule, and one that has gone counts as UTC", () => {
  for (const zone of ["asia/tokyo", "JST-9", "<+09>-9"]) {
    assertRuns(zone, "2031-01-01T12:00Z", "0 9 * * * => 01-02T00:00Z");
  }
  for (
    const timeZone of [
      "Asia/Tokio",
      "",
      "localtime",
      "/etc/localtime",
      "/usr/share/zoneinfo/UTC",
      "../zoneinfo/UTC",
      "zone.tab",
      "A".repeat(256) + "0",
    ]
  ) {
    const repeat = { cron: "0 9 * * *", timeZone };
    assertThrows(() => checkRepeat(repeat), RangeError, "time zone");
    assertEquals(nextRun(repeat, 0), 9 * HOUR);
  }
});
