import { assertEquals, assertThrows } from "@std/assert";
import { parseTime } from "../../../atd/time/parse_time.ts";

/** Wednesday 2031-05-14, at 13:47:21 in Lisbon, which is then an hour ahead. */
export const LISBON = {
  now: new Date("2031-05-14T12:47:21Z"),
  timeZone: "Europe/Lisbon",
};

/** Checks rows of `spec => instant`. Specs that mean the same are joined by ` | `. */
export function assertTimes(
  table: string,
  options = LISBON,
  parse = parseTime,
) {
  for (const row of table.trim().split(/\n\s*/)) {
    const [specs, instant] = row.split(" => ");
    for (const spec of specs.split(" | ")) {
      assertEquals(
        [spec, parse(spec, options).toISOString()],
        [spec, new Date(instant).toISOString()],
      );
    }
  }
}

/** Checks rows of `spec => part of the message`. */
export function assertRefused(
  type: ErrorConstructor,
  table: string,
  options = LISBON,
  parse = parseTime,
) {
  for (const row of table.trim().split(/\n\s*/)) {
    const [spec, message] = row.split(" => ");
    assertThrows(() => parse(spec, options), type, message);
  }
}
