import { HOUR, MINUTE } from "@std/datetime/constants";
import { either, impossible } from "../_errors.ts";
import { findZone } from "./_named.ts";
import { fixedZone, seasons, type Zone } from "./_zone.ts";

/** An abbreviation and its hours ahead of UTC. */
type Meaning = readonly [
  name: string,
  hours: number,
  title?: string,
  homes?: string,
];

/** The usual meaning comes first. */
// deno-fmt-ignore
const CLEAR: readonly Meaning[] = [
  // What the tz database, and so date(1), prints.
  ["UTC", 0], ["GMT", 0], ["BST", 1], ["WET", 0], ["WEST", 1], ["CET", 1],
  ["CEST", 2], ["EET", 2], ["EEST", 3], ["MSK", 3], ["WAT", 1], ["CAT", 2],
  ["SAST", 2], ["EAT", 3], ["IDT", 3], ["PKT", 5], ["WIB", 7], ["WITA", 8],
  ["WIT", 9], ["HKT", 8], ["JST", 9], ["KST", 9], ["AWST", 8], ["ACST", 9.5],
  ["ACDT", 10.5], ["AEST", 10], ["AEDT", 11], ["ChST", 10], ["NZST", 12],
  ["NZDT", 13], ["HST", -10], ["HDT", -9], ["AKST", -9], ["AKDT", -8],
  ["PST", -8], ["PST", 8], ["PDT", -7], ["MST", -7], ["MDT", -6], ["CST", -6],
  ["CST", 8], ["CST", -5], ["CDT", -5], ["CDT", -4], ["EST", -5], ["EDT", -4],
  ["AST", -4], ["ADT", -3], ["NST", -3.5], ["NDT", -2.5],
  // What people write for zones that it prints as numbers, or otherwise.
  ["Z", 0], ["MET", 1], ["MEZ", 1], ["MEST", 2], ["MESZ", 2], ["TRT", 3],
  ["IRST", 3.5], ["MSD", 4], ["NPT", 5.75], ["ICT", 7], ["SGT", 8], ["MYT", 8],
  ["PHT", 8], ["HAST", -10], ["HADT", -9], ["COT", -5], ["PET", -5],
  ["VET", -4], ["CLT", -4], ["CLST", -3], ["ART", -3], ["UYT", -3], ["BRT", -3],
  ["BRST", -2],
];

/** Those with no clear winner, each with a title and the zones that it is at home in. */
// deno-fmt-ignore
const CONTESTED: readonly Meaning[] = [
  ["IST", 5.5, "India Standard", "Asia/Kolkata Asia/Colombo"],
  ["IST", 2, "Israel Standard", "Asia/Jerusalem"],
  ["IST", 1, "Irish Standard", "Europe/Dublin"],
  ["SST", -11, "American Samoa Standard", "Pacific/Pago_Pago Pacific/Midway"],
  ["SST", 8, "Singapore Standard", "Asia/Singapore"],
  ["GST", 4, "Gulf Standard", "Asia/Dubai Asia/Muscat"],
  ["GST", -2, "South Georgia", "Atlantic/South_Georgia"],
  ["AMT", 4, "Armenia Standard", "Asia/Yerevan"],
  ["AMT", -4, "Amazon Standard", "America/Manaus America/Boa_Vista America/Campo_Grande America/Cuiaba America/Porto_Velho"],
];

/** Those that name a region, and so follow its summer time. */
export const REGIONS: ReadonlyMap<string, string> = new Map([
  ["et", "America/New_York"],
  ["ct", "America/Chicago"],
  ["mt", "America/Denver"],
  ["pt", "America/Los_Angeles"],
  ["eastern", "America/New_York"],
  ["central", "America/Chicago"],
  ["mountain", "America/Denver"],
  ["pacific", "America/Los_Angeles"],
  ["akt", "America/Anchorage"],
  ["ht", "Pacific/Honolulu"],
]);

const MEANINGS = Map.groupBy(
  [...CLEAR, ...CONTESTED],
  ([name]) => name.toLowerCase(),
);

/** Everything that `name` can stand for. */
export function meaningsOf(name: string): readonly Meaning[] {
  return MEANINGS.get(name.toLowerCase()) ?? [];
}

/** Writes `offset` as `+0530`. */
export function formatOffset(offset: number): string {
  const minutes = Math.trunc(Math.abs(offset) / MINUTE);
  const digits = Math.trunc(minutes / 60) * 100 + minutes % 60;
  return (offset < 0 ? "-" : "+") + String(digits).padStart(4, "0");
}

/**
 * Whether `zone` is the one called `name`. A file does not hold its name, but it
 * begins with the mean solar time of its city, which tells it from its neighbours.
 */
function isZoneOf(name: string, zone: Zone): boolean {
  const beforeZones = Date.UTC(1800, 0);
  return findZone(name)?.offsetAt(beforeZones) === zone.offsetAt(beforeZones);
}

/** The zone that the abbreviation `name` means to someone in `local` around `now`. */
export function abbreviatedZone(name: string, local: Zone, now: number): Zone {
  const meanings = meaningsOf(name);
  if (!CONTESTED.includes(meanings[0])) return fixedZone(meanings[0][1] * HOUR);
  const own = seasons(now).find((instant) =>
    local.nameAt?.(instant) === name.toUpperCase()
  );
  if (own !== undefined) return fixedZone(local.offsetAt(own));
  const home = meanings.find(([, , , homes]) =>
    homes!.split(" ").some((home) => isZoneOf(home, local))
  );
  if (home) return fixedZone(home[1] * HOUR);
  const choices = meanings.map(([, hours, title]) =>
    `${formatOffset(hours * HOUR)} for ${title} Time`
  );
  throw impossible(`a zone with one meaning, such as ${either(choices)}`, name);
}
