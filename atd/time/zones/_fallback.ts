// Deno's own rules, which may be older than the system's.
import { SECOND } from "@std/datetime/constants";
import { fixedZone, seasons, type Zone, zoned } from "./_zone.ts";

/** The zone that Temporal knows as `name`, if there is one. */
export function denoZone(name: string): Zone | undefined {
  try {
    const id = zoned(0, name).timeZoneId;
    if (/^(?:Etc\/)?UTC$/.test(id)) return fixedZone(0, "UTC");
    return { offsetAt: (at) => zoned(at, id).offsetNanoseconds / 1e6 };
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

/**
 * Deno's name for the local zone, unless it is only a guess. Deno takes a TZ
 * that it cannot follow for UTC or for the system's zone, and says nothing.
 */
export function denoLocalName(): string | undefined {
  const name = Temporal.Now.timeZoneId();
  const zone = name === "Etc/Unknown" ? undefined : denoZone(name);
  // A misspelled zone is UTC to the C library too, but Intl has no name for it.
  if (
    !zone ||
    (name === "UTC" && !new Intl.DateTimeFormat().resolvedOptions().timeZone)
  ) return undefined;
  // Only the C library follows a rule, and SQLite asks it with no permission.
  const { DatabaseSync } = globalThis.process.getBuiltinModule("node:sqlite");
  using database = new DatabaseSync(":memory:");
  const query = database.prepare(
    "SELECT unixepoch(?, 'unixepoch', 'localtime') AS wall",
  );
  // A year that old and new rules agree on.
  const agrees = seasons(Date.UTC(2025, 0)).every((instant) =>
    query.get(instant / SECOND)?.wall ===
      (instant + zone.offsetAt(instant)) / SECOND
  );
  return agrees ? name : undefined;
}
