// Every zone of the system, against date(1).
import { assert, assertEquals } from "@std/assert";
import { DAY, SECOND } from "@std/datetime/constants";
import { strftime } from "../../../atd/time/_strftime.ts";
import { parseTime } from "../../../atd/time/parse_time.ts";
import { chosenZone } from "../../../atd/time/zones/_local.ts";
import { run } from "../../_process.ts";
import { realTest, seeded } from "../../_support.ts";

const FOLDER = "/usr/share/zoneinfo";
const FORMAT = "%Y-%m-%d %T %z %Z";

/** The names of the zones, grouped by the content of their files. */
function systemZones(): string[][] {
  const groups = new Map<string, string[]>();
  const walk = (prefix: string) => {
    for (const entry of Deno.readDirSync(`${FOLDER}/${prefix}`)) {
      const name = prefix + entry.name, path = `${FOLDER}/${name}`;
      if (name === "posix" || name === "localtime") continue;
      if (Deno.statSync(path).isDirectory) walk(`${name}/`);
      else {
        const data = new TextDecoder("latin1").decode(Deno.readFileSync(path));
        if (!data.startsWith("TZif")) continue;
        groups.set(data, [...groups.get(data) ?? [], name]);
      }
    }
  };
  walk("");
  return [...groups.values()];
}

/** The seconds on both sides of the changes of offset in these years. */
function aroundChanges(name: string, first: number, last: number): number[] {
  const zone = chosenZone(name), found = [], step = 32 * DAY / SECOND;
  const offset = (second: number) =>
    zone.offsetAt(second * SECOND) + (zone.leapAt?.(second * SECOND) ?? 0);
  const end = Date.UTC(last + 1, 0) / SECOND;
  for (let at = Date.UTC(first, 0) / SECOND; at < end; at += step) {
    let low = at, high = at + step;
    if (offset(low) === offset(high)) continue;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offset(middle) === offset(low)) low = middle;
      else high = middle;
    }
    found.push(low, high);
  }
  // date(1) shows a leap second as :60, and some zones changed just then.
  return found.filter((at) =>
    zone.leapAt?.(at * SECOND) === zone.leapAt?.((at - 1) * SECOND)
  );
}

realTest("every zone of the system agrees with date(1)", async () => {
  const random = seeded(1), groups = systemZones();
  assert(groups.length > 300, `${groups.length} zones`);
  const year = new Date().getUTCFullYear();
  for (const [TZ, ...links] of groups) {
    const past = 1900 + random.int(120);
    const seconds = [
      ...[[past, past + 2], [year, year + 1], [2037, 2038], [9998, 9998]]
        .flatMap(([first, last]) => aroundChanges(TZ, first, last)),
      // These do not depend on where the code under test sees a change.
      ...[1800, past, year + 1, 2040, 2400, 9998].flatMap((year) =>
        [0, 6].map((month) => Date.UTC(year, month, 15) / SECOND)
      ),
    ];
    const { stdout } = await run(["date", "-f", "-", `+${FORMAT}`], {
      input: seconds.map((second) => `@${second}\n`).join(""),
      env: { TZ, LC_ALL: "C" },
    });
    const lines = stdout.split("\n");
    for (const [i, second] of seconds.entries()) {
      const date = new Date(second * SECOND), what = `${TZ} @${second}`;
      for (const name of [TZ, ...links]) {
        assertEquals(strftime(FORMAT, date, name), lines[i], what);
      }
      // A time that the clocks show twice is its first occurrence.
      const wall = lines[i].slice(0, 19);
      const back = parseTime(wall, { timeZone: TZ });
      if (back.getTime() === date.getTime()) continue;
      assert(back < date, what);
      assertEquals(strftime("%Y-%m-%d %T", back, TZ), wall, what);
    }
  }
}, { ignore: Deno.build.os !== "linux" });
