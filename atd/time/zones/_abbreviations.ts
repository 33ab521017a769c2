import { HOUR, MINUTE } from "@std/datetime/constants";
import { either, impossible } from "../_errors.ts";
import { fixedZone, seasons, type Zone } from "./_zone.ts";

/** An abbreviation, its hours ahead of UTC, and Intl's title for it without "Time". */
type Meaning = readonly [name: string, hours: number, title?: string];

/** What the tz database, and so date(1), prints. The usual meaning comes first. */
const PRINTED: readonly Meaning[] = [
  ["UTC", 0, "Coordinated Universal"],
  ["GMT", 0, "Greenwich Mean"],
  ["BST", 1, "British Summer"],
  ["WET", 0, "Western European Standard"],
  ["WEST", 1, "Western European Summer"],
  ["CET", 1, "Central European Standard"],
  ["CEST", 2, "Central European Summer"],
  ["EET", 2, "Eastern European Standard"],
  ["EEST", 3, "Eastern European Summer"],
  ["MSK", 3, "Moscow Standard"],
  ["MSK", 3, "Volgograd Standard"],
  ["WAT", 1, "West Africa Standard"],
  ["CAT", 2, "Central Africa"],
  ["SAST", 2, "South Africa Standard"],
  ["EAT", 3, "East Africa"],
  ["IST", 5.5, "India Standard"],
  ["IST", 2, "Israel Standard"],
  ["IST", 1, "Irish Standard"],
  ["IDT", 3, "Israel Daylight"],
  ["PKT", 5, "Pakistan Standard"],
  ["WIB", 7, "Western Indonesia"],
  ["WITA", 8, "Central Indonesia"],
  ["WIT", 9, "Eastern Indonesia"],
  ["HKT", 8, "Hong Kong Standard"],
  ["JST", 9, "Japan Standard"],
  ["KST", 9, "Korean Standard"],
  ["AWST", 8, "Australian Western Standard"],
  ["ACST", 9.5, "Australian Central Standard"],
  ["ACDT", 10.5, "Australian Central Daylight"],
  ["AEST", 10, "Australian Eastern Standard"],
  ["AEDT", 11, "Australian Eastern Daylight"],
  ["ChST", 10, "Chamorro Standard"],
  ["NZST", 12, "New Zealand Standard"],
  ["NZDT", 13, "New Zealand Daylight"],
  ["SST", -11, "American Samoa Standard"],
  ["HST", -10, "Hawaii-Aleutian Standard"],
  ["HDT", -9, "Hawaii-Aleutian Daylight"],
  ["AKST", -9, "Alaska Standard"],
  ["AKDT", -8, "Alaska Daylight"],
  ["PST", -8, "Pacific Standard"],
  ["PST", 8, "Philippine Standard"],
  ["PDT", -7, "Pacific Daylight"],
  ["MST", -7, "Mountain Standard"],
  ["MST", -7, "Mexican Pacific Standard"],
  ["MST", -7, "Yukon"],
  ["MDT", -6, "Mountain Daylight"],
  ["CST", -6, "Central Standard"],
  ["CST", 8, "China Standard"],
  ["CST", 8, "Taiwan Standard"],
  ["CST", -5, "Cuba Standard"],
  ["CDT", -5, "Central Daylight"],
  ["CDT", -4, "Cuba Daylight"],
  ["EST", -5, "Eastern Standard"],
  ["EDT", -4, "Eastern Daylight"],
  ["AST", -4, "Atlantic Standard"],
  ["ADT", -3, "Atlantic Daylight"],
  ["NST", -3.5, "Newfoundland Standard"],
  ["NDT", -2.5, "Newfoundland Daylight"],
];

/** What people write for zones that the tz database prints as numbers, or otherwise. */
const INFORMAL: readonly Meaning[] = [
  ["Z", 0],
  ["MET", 1],
  ["MEZ", 1],
  ["MEST", 2],
  ["MESZ", 2],
  ["TRT", 3],
  ["IRST", 3.5],
  ["MSD", 4],
  ["GST", 4, "Gulf Standard"],
  ["GST", -2, "South Georgia"],
  ["AMT", 4, "Armenia Standard"],
  ["AMT", -4, "Amazon Standard"],
  ["NPT", 5.75],
  ["ICT", 7],
  ["SGT", 8],
  ["SST", 8, "Singapore Standard"],
  ["MYT", 8],
  ["PHT", 8],
  ["HAST", -10],
  ["HADT", -9],
  ["COT", -5],
  ["PET", -5],
  ["VET", -4],
  ["CLT", -4],
  ["CLST", -3],
  ["ART", -3],
  ["UYT", -3],
  ["BRT", -3],
  ["BRST", -2],
];

const NO_CLEAR_WINNER = /^(?:ist|sst|gst|amt)$/i;

const MEANINGS = Map.groupBy(
  [...PRINTED, ...INFORMAL],
  ([name]) => name.toLowerCase(),
);

/** Everything that `name` can stand for. */
export function meaningsOf(name: string): readonly Meaning[] {
  return MEANINGS.get(name.toLowerCase()) ?? [];
}

function titleAt({ id }: Zone, instant: number): string | undefined {
  if (id === undefined) return undefined;
  return new Intl.DateTimeFormat("en-US", {
    timeZone: id,
    timeZoneName: "long",
  })
    .formatToParts(instant).find(({ type }) => type === "timeZoneName")
    ?.value.replace(/ Time$/, "");
}

/** Writes `offset` as `+0530`. */
export function formatOffset(offset: number): string {
  const minutes = Math.trunc(Math.abs(offset) / MINUTE);
  const digits = Math.trunc(minutes / 60) * 100 + minutes % 60;
  return (offset < 0 ? "-" : "+") + String(digits).padStart(4, "0");
}

/** What `zone` is called at `instant`: `JST`, or `+03` if it has no abbreviation. */
export function abbreviationAt(zone: Zone, instant: number): string {
  if (zone.nameAt) return zone.nameAt(instant);
  const offset = zone.offsetAt(instant), title = titleAt(zone, instant);
  return PRINTED.find((it) => it[1] * HOUR === offset && it[2] === title)
    ?.[0] ??
    formatOffset(offset).replace(/00$/, "");
}

/** The zone that the abbreviation `name` means to someone in `local` around `now`. */
export function abbreviatedZone(name: string, local: Zone, now: number): Zone {
  const meanings = meaningsOf(name);
  if (!NO_CLEAR_WINNER.test(name)) return fixedZone(meanings[0][1] * HOUR);
  for (const instant of seasons(now)) {
    const title = titleAt(local, instant);
    if (
      local.nameAt?.(instant) === name.toUpperCase() ||
      meanings.some((meaning) => meaning[2] === title)
    ) return fixedZone(local.offsetAt(instant));
  }
  const choices = meanings.map(([, hours, title]) =>
    `${formatOffset(hours * HOUR)} for ${title} Time`
  );
  throw impossible(`a zone with one meaning, such as ${either(choices)}`, name);
}
