import { DAY } from "@std/datetime/constants";

/**
 * A time zone. Temporal has no way to describe one by a POSIX rule, so zones of
 * every origin meet here. Instants and offsets are in milliseconds.
 */
export interface Zone {
  /** How far its clocks are ahead of UTC at `instant`. */
  offsetAt(instant: number): number;
  /** Its name in the tz database, if it is from there. */
  readonly id?: string;
  /** Its abbreviation, if it brings its own. */
  nameAt?(instant: number): string;
}

/** The zone that is always `offset` ahead of UTC. */
export function fixedZone(offset: number): Zone {
  return { offsetAt: () => offset };
}

function zoned(instant: number, id: string): Temporal.ZonedDateTime {
  return Temporal.Instant.fromEpochMilliseconds(instant).toZonedDateTimeISO(id);
}

/** The zone that Temporal knows as `name`, if there is one. */
export function findZone(name: string): Zone | undefined {
  try {
    const id = zoned(0, name).timeZoneId;
    return { id, offsetAt: (at) => zoned(at, id).offsetNanoseconds / 1e6 };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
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
