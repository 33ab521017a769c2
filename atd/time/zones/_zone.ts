import { DAY } from "@std/datetime/constants";

/**
 * A time zone. Temporal has no way to describe one by a file or a POSIX rule, so
 * zones of every origin meet here. Instants and offsets are in milliseconds.
 */
export interface Zone {
  /** How far its clocks are ahead of the system's at `instant`. */
  offsetAt(instant: number): number;
  /** Its abbreviation, if it brings its own. */
  nameAt?(instant: number): string | undefined;
  /** The leap seconds that `offsetAt` has taken off, if it counts them. */
  leapAt?(instant: number): number;
}

/** The zone that is always `offset` ahead of UTC. */
export function fixedZone(offset: number, name?: string): Zone {
  return { offsetAt: () => offset, nameAt: () => name };
}

/** `instant` in the zone that Temporal knows as `id`. */
export function zoned(instant: number, id: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(instant).toZonedDateTimeISO(id);
}

/** What the clocks of `zone` show at `instant`. */
export function wallTime(zone: Zone, instant: number): Temporal.PlainDateTime {
  return zoned(instant + zone.offsetAt(instant), "UTC").toPlainDateTime();
}

/**
 * When the clocks of `zone` show `time` milliseconds into `date`: the first time
 * if they do so twice, and as much later as they jumped if they never do.
 */
export function instantOf(
  zone: Zone,
  date: Temporal.PlainDate,
  time: number,
): number {
  const wall = date.toZonedDateTime("UTC").epochMilliseconds + time;
  const offsets = [zone.offsetAt(wall - DAY), zone.offsetAt(wall + DAY)];
  const valid = offsets.find((offset) =>
    zone.offsetAt(wall - offset) === offset
  );
  return wall - (valid ?? offsets[0]);
}

/** An instant of January and one of July, which between them show both offsets of a year. */
export function seasons(instant: number): number[] {
  const year = new Date(instant).getUTCFullYear();
  return [Date.UTC(year, 0, 15), Date.UTC(year, 6, 15)];
}
