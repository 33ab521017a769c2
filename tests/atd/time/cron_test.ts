import { assert, assertMatch, assertThrows } from "@std/assert";
import { checkRepeat, nextRun } from "../../../atd/time/_repeat.ts";
import { seeded } from "../../_support.ts";
import { mutate } from "../_support.ts";
import { assertRefused } from "./_cases.ts";
import { assertRuns } from "./_runs.ts";

const WEDNESDAY = "2031-05-14T13:47:21Z";

Deno.test("a field is a list of values, ranges and steps", () => {
  assertRuns(
    "UTC",
    WEDNESDAY,
    `
    * * * * * | 0-59 */1 1-31 jan-dec 0-7 => 05-14T13:48Z 05-14T13:49Z
    */45 * * * * | 45,00 * * * * => 05-14T14:00Z 05-14T14:45Z 05-14T15:00Z
    5/20 * * * * | 5-59/20 * * * * => 05-14T14:05Z 05-14T14:25Z 05-14T14:45Z 05-14T15:05Z
    0 9 * * fri-sun | 0 9 * * 5-7 | 0 9 * * 5-0 | 0 9 * * SUN,Friday-sat => 05-16T09:00Z 05-17T09:00Z 05-18T09:00Z 05-23T09:00Z
    0 9 * * 1/2 | 0 9 * * mon-fri/2 => 05-16T09:00Z 05-19T09:00Z
    0 0 31 * * => 05-31T00:00Z 07-31T00:00Z
    0 0 1 */5 * | 0 0 1 Jan,JUNE-dec/5 * => 06-01T00:00Z 11-01T00:00Z 2032-01-01T00:00Z
  `,
  );
  assertRuns("UTC", "2096-03-01T00:00Z", "0 0 29 2 * => 2104-02-29T00:00Z");
});

Deno.test("a shorthand stands for its five fields", () => {
  assertRuns(
    "UTC",
    WEDNESDAY,
    `
    @hourly | */60 * * * * => 05-14T14:00Z 05-14T15:00Z
    @daily | @midnight | @DAILY => 05-15T00:00Z 05-16T00:00Z
    @weekly | 0 0 * * 7 | 0 0 * * 0-sun => 05-18T00:00Z 05-25T00:00Z
    @monthly => 06-01T00:00Z 07-01T00:00Z
    @yearly | @annually => 2032-01-01T00:00Z 2033-01-01T00:00Z
  `,
  );
});

Deno.test("either day will do, unless one of them begins with a star", () => {
  assertRuns(
    "UTC",
    WEDNESDAY,
    `
    0 0 15 * fri => 05-15T00:00Z 05-16T00:00Z 05-23T00:00Z
    0 0 1-31/2 * fri => 05-15T00:00Z 05-16T00:00Z 05-17T00:00Z
    0 0 */2 * fri => 05-23T00:00Z 06-13T00:00Z
    0 0 30 2 mon => 2032-02-02T00:00Z
    0 0 29 2 */7 => 2032-02-29T00:00Z 2060-02-29T00:00Z
  `,
  );
});

Deno.test("white space that comes with pasting is free", () => {
  const crons = "\ufeff 0\t9  *\u00a0*\u3000* \r | 0 9 * * *\u2028";
  assertRuns("UTC", WEDNESDAY, `${crons} => 05-15T09:00Z`);
});

Deno.test("a wrong expression is refused with its cause", () => {
  const check = (cron: string) =>
    new Date(checkRepeat({ cron, timeZone: "UTC" })!);
  assertRefused(
    RangeError,
    `
    60 * * * * => a minute from 0 to 59, received "60"
    0 9-24 * * * => an hour from 0 to 23, received "9-24"
    0 0 0 * * => a day of the month from 1 to 31, received "0"
    0 0 1 mon * => a month from 1 to 12 or a name such as "jan", received "mon"
    0 0 * * 1,8 => a day of the week from 0 to 7 or a name such as "mon", received "8"
    -1 * * * * => a minute from 0 to 59, received "-1"
    1e1 * * * * => a minute from 0 to 59
    /5 * * * * => a minute from 0 to 59
    *-5 * * * * => a minute from 0 to 59
    0 9\u201317 * * * => an hour from 0 to 23
    0 9\u200b * * * => received "9\\u{200b}"
    1,,2 * * * * => a minute on each side of a comma
    */0 * * * * => a minute with a step from 1 to 60, received "*/0"
    */90 * * * * => a minute with a step from 1 to 60
    0 */ * * * => an hour with a step from 1 to 24
    0 */1.5 * * * => an hour with a step from 1 to 24
    0 22-2 * * * => ascends, such as "22-23,0-2"
    0 0 * * fri-mon => ascends, such as "5-7,0-1"
    0 0 30 2 * => a day that the month "2" has, received "30", which never comes
    0 0 31 apr,jun */2 => never comes
    0 0 ? * mon => "*" in place of Quartz's "?"
    0 0 L * * => Quartz's L, W and #
    0 0 15W * * => Quartz's L, W and #
    0 0 * * 5L => Quartz's L, W and #
    0 0 * * fri#2 => Quartz's L, W and #
    H/15 * * * * => no random choice
    0~30 * * * * => no random choice
    0 9 * * => day of the week), received 4 in "0 9 * *"
    0 0 9 * * * => no seconds, year or command, received 6
    0 0 9 * * ? 2031 => no seconds, year or command, received 7
    0, 30 9 * * * => no space in a list
    @reboot => "@reboot", which names no time
    @every 5m => @yearly or @annually, alone
    ${"0,".repeat(510)}0 * * * * => at most 1024 characters, received 1029
  `,
    undefined,
    check,
  );
  assertThrows(() => check(" "), RangeError, "received 0");
});

Deno.test("a damaged expression is refused, or else has a next run", () => {
  const random = seeded(4),
    samples = ["*/15 9-17 1,29 feb-apr mon-fri", "0 0 31 1 *", "@weekly"];
  for (let i = 0; i < 3000; i++) {
    const repeat = {
      cron: new TextDecoder().decode(mutate(random.pick(samples), random)),
      timeZone: "UTC",
    };
    try {
      checkRepeat(repeat);
    } catch (error) {
      assertMatch(
        String(error),
        /^RangeError: Cannot read the cron expression: \P{C}+$/u,
      );
      continue;
    }
    assert(nextRun(repeat, 0)! > 0, repeat.cron);
  }
});
