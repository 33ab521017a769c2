// Temporal takes a TZ that it does not know for UTC, or for the system's zone,
// and says nothing. So TZ is read here, and Temporal is checked where it cannot be.
import { MINUTE, SECOND } from "@std/datetime/constants";
import { quote } from "../_errors.ts";
import { posixZone } from "./_posix.ts";
import { findZone, seasons, type Zone } from "./_zone.ts";

function granted(permission: Deno.PermissionDescriptor): boolean {
  return Deno.permissions.querySync(permission).state === "granted";
}

/** Follows a link such as /etc/localtime, whose target names the zone. */
function target(path: string): string {
  if (path.includes("/zoneinfo/") || !granted({ name: "read", path })) {
    return path;
  }
  try {
    return Deno.readLinkSync(path);
  } catch {
    return path; // It names no zone, which the caller reports.
  }
}

function zoneFromVariable(value: string): Zone | undefined {
  const bare = value.replace(/^:/, "");
  // The C library defines an empty TZ as UTC.
  if (bare === "") return findZone("UTC");
  const name = (bare.startsWith("/") ? target(bare) : bare)
    .replace(/^(?:.*\/zoneinfo\/)?(?:posix\/)?/, "");
  return posixZone(name) ??
    (/^[a-z][\w/+-]*$/i.test(name) ? findZone(name) : undefined);
}

/** Whether the C library, which SQLite asks for local time, agrees with `zone`. */
function libcAgrees(zone: Zone, instants: number[]): boolean {
  const { DatabaseSync } = globalThis.process.getBuiltinModule("node:sqlite");
  const database = new DatabaseSync(":memory:");
  try {
    const query = database.prepare(
      "SELECT unixepoch(?, 'unixepoch', 'localtime') AS wall",
    );
    return instants.every((instant) =>
      query.get(instant / SECOND)?.wall ===
        (instant + zone.offsetAt(instant)) / SECOND
    );
  } finally {
    database.close();
  }
}

/** The zone that Temporal reports, unless there is a sign that it only guessed. */
function reportedZone(mayHaveVariable: boolean): Zone | undefined {
  const zone = findZone(Temporal.Now.timeZoneId());
  if (!zone || zone.id === "Etc/Unknown") return undefined;
  const instants = seasons(Date.now());
  const dateAgrees = instants.every((instant) =>
    zone.offsetAt(instant) === -new Date(instant).getTimezoneOffset() * MINUTE
  );
  if (!dateAgrees) return undefined;
  if (!mayHaveVariable) return zone;
  // Intl has no name for a misspelled zone, and only the C library follows a rule.
  const named = zone.id !== "UTC" ||
    new Intl.DateTimeFormat().resolvedOptions().timeZone;
  return named && libcAgrees(zone, instants) ? zone : undefined;
}

/** Kept because checking it loads Intl and SQLite, which takes tens of milliseconds. */
let checked: Zone | undefined;
/** The zone that TZ last named, which saves a daemon finding it for each job. */
let last: { value: string | undefined; zone: Zone } | undefined;

/** The zone of this process. Throws if it is not known for certain. */
export function localZone(): Zone {
  if (!granted({ name: "env", variable: "TZ" })) {
    checked ??= reportedZone(true);
    if (checked) return checked;
    throw new RangeError(
      'Cannot find the local time zone: expected TZ to be a name such as "Asia/Tokyo", received another value, which cannot be read without --allow-env=TZ',
    );
  }
  const value = Deno.env.get("TZ");
  if (last && last.value === value) return last.zone;
  const zone = value === undefined
    ? reportedZone(false)
    : zoneFromVariable(value);
  if (zone) return (last = { value, zone }).zone;
  throw new RangeError(
    `Cannot find the local time zone: expected TZ to be a name such as "Asia/Tokyo" or a rule such as "JST-9", received ${
      value === undefined ? "no TZ and an unknown system zone" : quote(value)
    }`,
  );
}

/** The zone that a `timeZone` option asks for. */
export function chosenZone(timeZone: string | undefined): Zone {
  if (timeZone === undefined) return localZone();
  const zone = findZone(String(timeZone));
  if (zone) return zone;
  throw new RangeError(
    `Cannot find the time zone: expected a name such as "Asia/Tokyo", received ${
      quote(String(timeZone))
    }`,
  );
}
