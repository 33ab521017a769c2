// If the cap did not bite, the tests under it would show nothing about memory.
import { assertThrows } from "@std/assert";
import { cappedTest, FLOOD } from "./_cap.ts";

cappedTest(import.meta, "a flood does not fit under the cap", () => {
  assertThrows(() => new Uint8Array(FLOOD), RangeError, "allocation failed");
});
