import { assertEquals, assertThrows } from "@std/assert";
import { strftime } from "../../../atd/time/_strftime.ts";
import { run } from "../../_process.ts";
import { realTest } from "../../_support.ts";

const date = new Date("2033-01-02T03:04:05Z");

Deno.test("strftime gives at's date, flags, widths and zones", () => {
  const cases = [
    ["%a %b %e %T %Y", "UTC", "Sun Jan  2 03:04:05 2033"],
    ["%F %r %z", "America/St_Johns", "2033-01-01 11:34:05 PM -0330"],
    ["%Z", "UTC", "UTC"],
    ["%Z", "Asia/Kathmandu", "+0545"],
    ["%G-W%V-%u %U %W %j", "UTC", "2032-W53-7 01 00 002"],
    ["%-d|%_m|%^a|%#p|%5Y|%Ey", "UTC", "2| 1|SUN|am|02033|33"],
    ["%%d %Q 100%", "UTC", "%d %Q 100%"],
  ];
  for (const [format, zone, text] of cases) {
    assertEquals(strftime(format, date, zone), text);
  }
  assertThrows(() => strftime("%F", new Date(NaN)), RangeError, "Invalid Date");
});

realTest("strftime agrees with date(1)", async () => {
  const format = [..."aAbBcCdDeFgGhHIjklmMpPrRsStTuUVwWxXyYzZ"]
    .map((letter) => `%${letter}`).join("|");
  for (
    const TZ of [
      "UTC",
      "Australia/Adelaide",
      "America/Sao_Paulo",
      "America/St_Johns",
    ]
  ) {
    const { stdout } = await run(["date", "-d", date.toJSON(), `+${format}`], {
      env: { TZ, LC_ALL: "C" },
    });
    assertEquals(`${strftime(format, date, TZ)}\n`, stdout);
  }
}, { ignore: Deno.build.os !== "linux" });
