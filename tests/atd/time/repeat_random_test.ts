// Random series, against a clock that ticks through every minute and against systemd.
import { assertEquals } from "@std/assert";
import { DAY, MINUTE } from "@std/datetime/constants";
import { nextRun } from "../../../atd/time/_repeat.ts";
import { run } from "../../_process.ts";
import { realTest, seeded } from "../../_support.ts";
import { calendarEvents, randomCron } from "./_random_cron.ts";
import { runsOf } from "./_runs.ts";

/** Zones, each with a year in which its clocks change in a way of their own. */
const CHANGES = Object.entries({
  "America/New_York": 2021,
  "Europe/Dublin": 2021,
  "Australia/Lord_Howe": 2021,
  "Pacific/Chatham": 2021,
  "Antarctica/Troll": 2021,
  "America/Havana": 2021,
  "America/Sao_Paulo": 2017,
  "America/St_Johns": 2006,
  "Pacific/Apia": 2011,
  "Pacific/Kwajalein": 1969,
}).flatMap(([zone, year]) => {
  const changes = [];
  let at = Temporal.ZonedDateTime.from(`${year}-01-01[${zone}]`);
  while ((at = at.getTimeZoneTransition("next")!).year === year) {
    changes.push(at);
  }
  return changes;
});

/** The minutes of the two days on each side of `change`, and what the clocks show. */
function ticksAround(change: Temporal.ZonedDateTime) {
  const offsets = [change.subtract({ seconds: 1 }), change].map((at) =>
    at.offsetNanoseconds / 1e6
  );
  return Array.from({ length: 4 * DAY / MINUTE }, (_, i) => {
    const since = i * MINUTE - 2 * DAY, at = change.epochMilliseconds + since;
    return { at, wall: at + offsets[since < 0 ? 0 : 1] };
  });
}

function matches(
  { minute, hour, day, month, weekday }: ReturnType<typeof randomCron>,
  wall: number,
) {
  const date = new Date(wall);
  if (!minute.values.has(date.getUTCMinutes())) return false;
  const days = [
    day.values.has(date.getUTCDate()),
    weekday.values.has(date.getUTCDay()),
  ];
  return hour.values.has(date.getUTCHours()) &&
    month.values.has(date.getUTCMonth() + 1) &&
    (day.star || weekday.star ? days.every(Boolean) : days.some(Boolean));
}

Deno.test("an expression runs when a cron that wakes each minute would run it", () => {
  const random = seeded(1);
  for (const change of CHANGES) {
    const ticks = ticksAround(change), timeZone = change.timeZoneId;
    for (let i = 0; i < 20; i++) {
      const sample = randomCron(random, 0.75),
        repeat = { cron: sample.cron, timeZone };
      let reached = ticks[0].wall - MINUTE;
      const runs = ticks.filter(({ wall }) => {
        if (sample.minute.star || sample.hour.star) {
          return matches(sample, wall);
        }
        let due = false;
        while (reached < wall) due = matches(sample, reached += MINUTE) || due;
        return due;
      }).map(({ at }) => at);
      const label = `${sample.cron} around ${change}`;
      for (let j = 0; j < 20; j++) {
        const reach = random.pick([DAY / 12, 2 * DAY - MINUTE]);
        const after = change.epochMilliseconds - reach + random.int(2 * reach);
        const found = nextRun(repeat, after)!;
        assertEquals(
          found > ticks.at(-1)!.at ? undefined : found,
          runs.find((at) => at > after),
          label,
        );
      }
      const near = runs.filter((at) => at > change.epochMilliseconds - DAY / 12)
        .slice(0, 40);
      assertEquals(
        runsOf(repeat, change.epochMilliseconds - DAY / 12, near.length),
        near,
        label,
      );
    }
  }
});

Deno.test("an interval of days runs when Temporal adds those days", () => {
  const random = seeded(2);
  for (const change of CHANGES) {
    for (let i = 0; i < 20; i++) {
      const days = random.pick([1, 1, 2, 7]), count = random.int(300);
      const first = change.add({ minutes: 15 * (random.int(17) - 8) }).subtract(
        { days: days * count },
      );
      const grid = [0, 1, 2, 3, 4, 5].map((n) =>
        first.add({ days: days * Math.max(0, count - 2 + n) }).epochMilliseconds
      );
      const runs = [...new Set(grid)];
      const repeat = {
        every: days * DAY,
        anchor: first.epochMilliseconds,
        timeZone: first.timeZoneId,
      };
      assertEquals(
        runsOf(repeat, runs[0] - 1, runs.length),
        runs,
        `${first} + ${days}`,
      );
    }
  }
});

realTest(
  "an expression runs when systemd says, where the clocks never change",
  async () => {
    const random = seeded(3), count = 5;
    for (const timeZone of ["UTC", "Asia/Kathmandu", "Pacific/Honolulu"]) {
      for (let i = 0; i < 10; i++) {
        const sample = randomCron(random, 0.3),
          second = 1.9e9 + random.int(3e8);
        const { stdout } = await run([
          "systemd-analyze",
          "calendar",
          `--base-time=@${second}`,
          `--iterations=${count}`,
          ...calendarEvents(sample).map((event) => `${event} ${timeZone}`),
        ], { env: { TZ: "UTC" } });
        const runs = stdout.match(/[-\d]{10} [:\d]{8} UTC$/gm)!.map(Date.parse);
        assertEquals(
          runsOf({ cron: sample.cron, timeZone }, second * 1000, count),
          [...new Set(runs)].sort((a, b) => a - b).slice(0, count),
          sample.cron,
        );
      }
    }
  },
  { programs: ["systemd-analyze"] },
);
