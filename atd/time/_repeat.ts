// When a repeating job runs.
import { DAY } from "@std/datetime/constants";
import { badCron, type Cron, parseCron } from "./_cron.ts";
import { quote } from "./_errors.ts";
import { portableZone } from "./zones/_portable.ts";
import { fixedZone, instantOf, type Zone } from "./zones/_zone.ts";

export { localZoneName } from "./zones/_portable.ts";

/**
 * The times of a series: those of a cron expression, or `anchor` and then one
 * each `every` milliseconds. `timeZone` is a name or a POSIX rule.
 */
export type Repeat =
  & { readonly timeZone: string }
  & (
    | { readonly cron: string }
    | { readonly every: number; readonly anchor: number }
  );

const END = Date.UTC(10000, 0);
const EPOCH = new Temporal.PlainDate(1970, 1, 1);

/** The instant from `low` to `high` at which the clocks jump past `wall`. */
function jumpPast(zone: Zone, wall: number, low: number, high: number): number {
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (middle + zone.offsetAt(middle) < wall) low = middle + 1;
    else high = middle;
  }
  return high;
}

function nextByCron(cron: Cron, zone: Zone, after: number): number {
  // Clocks that are about to go back will show earlier times again.
  let wall = after + Math.min(zone.offsetAt(after), zone.offsetAt(after + DAY));
  let best = END;
  while (true) {
    wall = cron.next(wall);
    // The two differ only near a change of the clocks.
    const readings = [wall - DAY, wall + DAY]
      .map((instant) => wall - zone.offsetAt(instant));
    const early = Math.min(...readings), late = Math.max(...readings);
    const shown = [early, late].filter((at) => at + zone.offsetAt(at) === wall);
    if (early >= best) return best;
    const runs = cron.isFixedTime
      ? [shown[0] ?? jumpPast(zone, wall, early, late)]
      : shown;
    best = Math.min(best, ...runs.filter((at) => at > after));
    // No later wall time can come sooner, and the next one may be years away.
    if (best === early) return best;
  }
}

function nextOnGrid(
  { every, anchor }: { every: number; anchor: number },
  zone: Zone,
  after: number,
): number {
  if (after < anchor) return anchor;
  const passed = Math.floor((after - anchor) / every);
  if (every % DAY !== 0) return anchor + (passed + 1) * every;
  const wall = anchor + zone.offsetAt(anchor);
  // A change of offset since the anchor can put the count out by a day.
  for (let count = Math.max(1, passed - 1);; count++) {
    const run = instantOf(zone, EPOCH, wall + count * every);
    if (run > after) return run;
  }
}

function checkWhole(name: string, value: number, least: number, most: number) {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new RangeError(
    `Cannot repeat a job: expected ${name}, received ${value}`,
  );
}

/** Throws a `RangeError` that names the cause, unless `repeat` can be used. */
export function checkRepeat(repeat: Repeat): void {
  const zone = portableZone(repeat.timeZone);
  if (!("cron" in repeat)) {
    const { every, anchor } = repeat;
    checkWhole(
      "an interval of whole milliseconds, from 1 ms to 8000 years",
      every,
      1,
      END,
    );
    checkWhole(
      "a first run in whole milliseconds, before the year 10000",
      anchor,
      -END,
      END - 1,
    );
    return;
  }
  // A century has every kind of year, and the last is under the zone's lasting rule.
  if (nextByCron(parseCron(repeat.cron), zone, Date.UTC(9900, 0)) === END) {
    throw badCron(
      `a time that the clocks of ${quote(repeat.timeZone)} show`,
      `${quote(repeat.cron)}, which they always skip`,
    );
  }
}

/** A series outlives its zone, since the daemon has nobody to refuse it to. */
function zoneOrUtc(timeZone: string): Zone {
  try {
    return portableZone(timeZone);
  } catch (error) {
    if (error instanceof RangeError) return fixedZone(0);
    throw error;
  }
}

/**
 * The first run that is later than `after`, if there is one before the year
 * 10000. It never throws for a `repeat` that once passed {@linkcode checkRepeat}.
 */
export function nextRun(repeat: Repeat, after: number): number | undefined {
  if (!(after < END)) return undefined;
  const zone = zoneOrUtc(repeat.timeZone);
  const since = Math.max(Math.floor(after), -END - 1);
  const run = "cron" in repeat
    ? nextByCron(parseCron(repeat.cron), zone, since)
    : nextOnGrid(repeat, zone, since);
  return run < END ? run : undefined;
}
