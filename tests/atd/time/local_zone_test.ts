// A TZ that Temporal does not know is obeyed or refused, and never taken as UTC.
import { assertEquals, assertMatch } from "@std/assert";
import { posixZone } from "../../../atd/time/zones/_posix.ts";
import { findZone } from "../../../atd/time/zones/_zone.ts";
import { run } from "../../_process.ts";
import { projectPath, realTest } from "../../_support.ts";

Deno.test("a POSIX rule changes its offset when the zone that it describes does", () => {
  const rules = {
    "Europe/Paris": "CET-1CEST,M3.5.0,M10.5.0/3",
    "Australia/Lord_Howe": "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
    "Europe/Dublin": "IST-1GMT0,M10.5.0,M3.5.0/1",
    "America/Nuuk": "<-02>2<-01>,M3.5.0/-1,M10.5.0/0",
  };
  for (const [name, rule] of Object.entries(rules)) {
    const [zone, known] = [posixZone(rule)!, findZone(name)!];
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
    ["", "12:00"],
  ];
  for (const [TZ, utc] of cases) {
    assertEquals([TZ, await noonUnder(TZ, "--allow-env=TZ")], [TZ, utc]);
  }
});

realTest("a TZ that means nothing certain is refused by name", async () => {
  for (const TZ of ["Asia/Soul", "KST", "CET-1CEST"]) {
    assertMatch(
      await noonUnder(TZ, "--allow-env=TZ"),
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
