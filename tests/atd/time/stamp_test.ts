import { parseStamp } from "../../../atd/time/parse_stamp.ts";
import { assertRefused, assertTimes, LISBON } from "./_cases.ts";

Deno.test("a stamp has an optional century, year and seconds", () =>
  assertTimes(
    `
    11030805 | 3111030805 | 203111030805.00 => 2031-11-03T08:05Z
    11030805.42 => 2031-11-03T08:05:42Z
    11030805.60 => 2031-11-03T08:06Z
    203103300059.60 => 2031-03-30T02:00+01:00
    02030805 => 2031-02-03T08:05Z
    6802030805 => 2068-02-03T08:05Z
    6902030805 => 1969-02-03T08:05+01:00
    203110260130 => 2031-10-26T01:30+01:00
  `,
    LISBON,
    parseStamp,
  ));

Deno.test("a stamp of another form is refused", () => {
  const specs = ["0805", "110308055", "11030805.4", "11030805.", "1103 0805"];
  const table = specs.map((spec) => `${spec} => [[CC]YY]MMDDhhmm[.ss]`);
  assertRefused(SyntaxError, table.join("\n"), LISBON, parseStamp);
});

Deno.test("a stamp that does not exist, or that the clocks skip, is refused", () =>
  assertRefused(
    RangeError,
    `
    02290805 => a day of February 2031
    11032400 => an hour from 0 to 23
    11030860 => a minute from 0 to 59
    11030805.61 => a second from 0 to 60
    203103300130 => a time that the clocks do not skip
  `,
    LISBON,
    parseStamp,
  ));
