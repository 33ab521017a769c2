import { assertEquals } from "@std/assert";
import { rivalsOf } from "../../../atd/time/_rivals.ts";
import { realTest } from "../../_support.ts";
import { assertTimes, LISBON } from "./_cases.ts";

Deno.test("a time that could well mean another has it as a rival", () =>
  assertTimes(
    `
    9:00 05-06-2032 | 9:00 06/05/2032 | 9:00 6/5/32 => 2032-05-06T09:00+01:00
    9:00 11/3 => 2032-03-11T09:00Z
    9:00 28-07-31 => 2031-07-28T09:00+01:00
    2032 March 18 | 2032 18 Mar | 2032 March 18th => 2032-03-18T00:00Z
    Dec 25 2130 | 25 Dec 2130 => 2031-12-25T21:30Z
    Dec 25 12 noon | Dec 25 12 => 2031-12-25T12:00Z
    2032-03-18 at 7 => 2032-03-18T19:00Z
    17h30m => 2031-05-14T17:30+01:00
    9am monday next week => 2031-05-19T09:00+01:00
  `,
    LISBON,
    (spec, options) => {
      const [rival, ...more] = rivalsOf(spec, options);
      assertEquals([spec, more], [spec, []]);
      return rival;
    },
  ));

Deno.test("an ordinary time has no rival", () => {
  const specs = `2032 | 2032 tomorrow | 1730 Mar 18 | 2200 Dec 25 | 2030 Mar 18
    | 20:32 Mar 18 | Dec 25 2032 | 25 Dec 32 | Dec 25 | noon Dec 25 2130 | 1h30m
    | 9:00 2032-05-06 | 9:00 5.6.2032 | 9:00 12/25/31 | 9:00 5/5/32 | 9:00 27/7/32
    | 9:00 31-11-03 | 9:00 050632 | now + 17 hours | next friday | next week
    | friday next week | midnight tomorrow | 2032-03-18 at 7 in the morning`;
  for (const spec of specs.split("|")) {
    assertEquals([spec, rivalsOf(spec, LISBON)], [spec, []]);
  }
});

realTest("at warns of a rival on standard error", async () => {
  const dryRun = async (time: string) => {
    const at = import.meta.resolve("../../../atd/cli/at.ts");
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "-q", at, "--dry-run", time],
      env: { TZ: "UTC" },
    }).output();
    const decoder = new TextDecoder();
    return [code, decoder.decode(stdout), decoder.decode(stderr)];
  };
  const line = "Fri Jun  5 09:00:00 2099 +0000 (2099-06-05T09:00:00.000Z)\n";
  assertEquals(await dryRun("09:00 05-06-2099"), [
    0,
    line,
    'warning: "09:00 05-06-2099" is read as 5 June 2099 09:00; if you mean 6 May 2099 09:00, write that\n',
  ]);
  assertEquals(await dryRun("5 June 2099 09:00"), [0, line, ""]);
});
