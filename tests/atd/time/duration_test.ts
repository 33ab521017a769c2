import { assertEquals, assertThrows } from "@std/assert";
import { parseDuration } from "../../../atd/time/_duration.ts";

Deno.test("a duration is seconds, or amounts with units", () => {
  const cases = {
    "0": 0,
    "45": 45_000,
    "0.25": 250,
    "0.0001": 1,
    "250ms": 250,
    "1h30m": 5_400_000,
    "1.5 Hours": 5_400_000,
    "PT1H30M": 5_400_000,
    "half an hour": 1_800_000,
    "1 day and 2 min": 86_520_000,
  };
  for (const [text, length] of Object.entries(cases)) {
    assertEquals([text, parseDuration(text)], [text, length]);
  }
});

Deno.test("a duration with no fixed length is refused", () => {
  for (const text of ["", "-1", "1h30", "5 ticks", "1e3", "Infinity"]) {
    assertThrows(() => parseDuration(text), SyntaxError, "parse duration");
  }
  assertThrows(() => parseDuration("2 months"), RangeError, "fixed length");
  assertThrows(() => parseDuration("P2M"), RangeError, "fixed length");
  assertThrows(() => parseDuration("9".repeat(20)), RangeError, "at most");
});
