import { assertEquals } from "@std/assert";
import {
  checkRepeat,
  nextRun,
  type Repeat,
} from "../../../atd/time/_repeat.ts";

/** The `count` runs that follow `after`. */
export function runsOf(repeat: Repeat, after: number, count: number) {
  return Array.from({ length: count }, () => after = nextRun(repeat, after)!);
}

/**
 * Checks rows of `expression => runs`. Expressions that mean the same are joined
 * by ` | `, and a run with no year is in that of `after`.
 */
export function assertRuns(timeZone: string, after: string, table: string) {
  for (const row of table.trim().split(/\n\s*/)) {
    const [crons, runs] = row.split(" => ");
    const expected = runs.split(" ")
      .map((run) => new Date(run.replace(/^(?=\d\d-)/, after.slice(0, 5))));
    for (const cron of crons.split(" | ")) {
      checkRepeat({ cron, timeZone });
      const found = runsOf(
        { cron, timeZone },
        Date.parse(after),
        expected.length,
      );
      assertEquals(found.map((run) => new Date(run)), expected, cron);
    }
  }
}
