// A TZ is obeyed or refused, and never taken as UTC.
import { assertEquals, assertMatch } from "@std/assert";
import { denoZone } from "../../../atd/time/zones/_fallback.ts";
import { posixZone } from "../../../atd/time/zones/_posix.ts";
import { run } from "../../_process.ts";
import { projectPath, realTest, tempDir } from "../../_support.ts";

Deno.test("a POSIX rule changes its offset when the zone that it describes does", () => {
  const rules = {
    "Europe/Paris": "CET-1CEST,M3.5.0,M10.5.0/3",
    "Australia/Lord_Howe": "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
    "Europe/Dublin": "IST-1GMT0,M10.5.0,M3.5.0/1",
    "America/Nuuk": "<-02>2<-01>,M3.5.0/-1,M10.5.0/0",
  };
  for (const [name, rule] of Object.entries(rules)) {
    const [zone, known] = [posixZone(rule)!, denoZone(name)!];
    let at = Temporal.ZonedDateTime.from(`2031-01-01[${name}]`);
    for (let i = 0; i < 14; i++) {
      at = at.getTimeZoneTransition("next")!;
      const around = [at.epochMilliseconds - 1, at.epochMilliseconds];
      assertEquals(around.map(zone.offsetAt), around.map(known.offsetAt), rule);
    }
  }
});

Deno.test("a POSIX rule counts February 29 unless its day has a J", () => {
  const noon = Date.UTC(2032, 1, 29, 12);
  const names = ["AAA0BBB,59,300", "AAA0BBB,J60,J300"]
    .map((rule) => posixZone(rule)!.nameAt!(noon));
  assertEquals(names, ["BBB", "AAA"]);
});

Deno.test("summer time without dates has those of the United States", () => {
  const start = Date.UTC(2031, 2, 9, 1), end = Date.UTC(2031, 10, 2, 0);
  for (const rule of ["CET-1CEST", "CET-1CEST,", "CET-1CEST,M3.2.0"]) {
    assertEquals(
      [start - 1, start, end - 1, end].map(posixZone(rule)!.nameAt!),
      ["CET", "CEST", "CEST", "CET"],
    );
  }
});

/** What a process with this `TZ` makes of noon on a day in July. */
async function noonUnder(TZ: string, ...permissions: string[]) {
  const input = `
    import { parseTime } from "${
    import.meta.resolve("../../../atd/time/parse_time.ts")
  }";
    try { console.log(parseTime("2031-07-01 12:00").toJSON().slice(11, 16)); }
    catch (error) { console.log(String(error)); }
  `;
  const config = ["--config", projectPath("deno.json")];
  const command = [Deno.execPath(), "run", ...config, ...permissions, "-"];
  const { stdout, stderr } = await run(command, { input, env: { TZ } });
  return stdout.trim() || stderr;
}

realTest("TZ is obeyed as a name, a path or a rule", async () => {
  const cases = [
    [":Asia/Seoul", "03:00"],
    ["/usr/share/zoneinfo/Europe/Paris", "10:00"],
    ["KST-9", "03:00"],
    ["UTC+3", "15:00"],
    ["CET-1CEST,M3.5.0,M10.5.0/3", "10:00"],
    ["CET-1CEST", "10:00"],
    ["asia/seoul", "03:00"],
    [":", "12:00"],
    ["", "12:00"],
  ];
  for (const [TZ, utc] of cases) {
    for (const flag of ["--allow-env=TZ", "-A"]) {
      assertEquals([TZ, await noonUnder(TZ, flag)], [TZ, utc]);
    }
  }
});

realTest("a file that TZ names counts by what it holds", async () => {
  using dir = tempDir();
  const path = `${dir.path}/zoneinfo/UTC`, link = `${dir.path}/localtime`;
  Deno.mkdirSync(`${dir.path}/zoneinfo`);
  Deno.copyFileSync("/usr/share/zoneinfo/Asia/Tokyo", path);
  Deno.symlinkSync(path, link);
  for (const TZ of [path, `:${link}`]) {
    assertEquals(await noonUnder(TZ, "-A"), "03:00");
  }
  assertMatch(await noonUnder(link, "--allow-env=TZ"), /permission to read/);
});

realTest("a TZ that means nothing certain is refused by name", async () => {
  for (
    const TZ of [
      "Asia/Soul",
      "KST",
      "Asia/Seoul9",
      "/no/zone",
      "AAA0BBB,J0,400",
    ]
  ) {
    assertMatch(
      await noonUnder(TZ, "-A"),
      new RegExp(`^RangeError: Cannot find the local .* received "${TZ}"$`),
    );
  }
});

realTest(
  "with no permission, a name is obeyed and a rule or a typo refused",
  async () => {
    assertEquals(await noonUnder("Asia/Seoul"), "03:00");
    for (const TZ of ["KST-9", "Asia/Soul", "CET-1CEST,M3.5.0,M10.5.0/3"]) {
      assertMatch(await noonUnder(TZ), /^RangeError: .*--allow-env=TZ$/);
    }
  },
);
