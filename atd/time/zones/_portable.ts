// A zone as text that means the same to another process or machine: a name of
// the tz database or a POSIX rule, and never a path.
import { HOUR } from "@std/datetime/constants";
import { quote } from "../_errors.ts";
import { denoLocalName, denoZone } from "./_fallback.ts";
import { DENIED, variable, zoneFolder, zoneInFile } from "./_files.ts";
import { chosenZone } from "./_local.ts";
import { findZone } from "./_named.ts";
import { posixZone } from "./_posix.ts";
import { badFile } from "./_tzif.ts";
import { type Zone, zoned } from "./_zone.ts";

const MAX_LENGTH = 256;

/** The zone that `text` names or describes. Throws a `RangeError` if there is none. */
export function portableZone(text: string): Zone {
  const fits = text.length <= MAX_LENGTH;
  // A name comes first, since EST5EDT is both.
  const zone = fits && (findZone(text) ?? posixZone(text));
  if (zone) return zone;
  throw new RangeError(
    `Cannot find the time zone: expected a name such as "Asia/Tokyo" or a rule such as "JST-9", received ${
      fits ? quote(text) : `${text.length} characters`
    }`,
  );
}

/** Whether two zones agree for the coming year, and on their city's solar time. */
function areAlike(one: Zone, other: Zone): boolean {
  const agree = (at: number) => one.offsetAt(at) === other.offsetAt(at);
  const now = Date.now();
  for (let hour = 0; hour < 366 * 24; hour++) {
    if (!agree(now + hour * HOUR)) return false;
  }
  return agree(Date.UTC(1800, 0));
}

/** The name that `path` ends in, if that means `zone` to a process with no `TZDIR`. */
function nameIn(path: string, zone: Zone): string | undefined {
  const given = path.replace(/^(?:.*\/zoneinfo[^/]*\/)?(?:posix\/)?/, "");
  if (!/^(?!localtime$|posixrules$)[a-z][\w/+-]*$/i.test(given)) return;
  const known = denoZone(given);
  const name = known ? zoned(0, given).timeZoneId : given;
  const file = zoneInFile(`/usr/share/zoneinfo/${name}`);
  const usual = file && file !== DENIED ? file : known;
  return usual && areAlike(zone, usual) ? name : undefined;
}

/** Where `path` leads. The first link counts too: Oslo's may go on to Berlin. */
function targetsOf(path: string): string[] {
  return [Deno.readLinkSync, Deno.realPathSync].flatMap((follow) => {
    try {
      return [follow(path)];
    } catch {
      return [];
    }
  });
}

/** The rule that the zone file at `path` ends with. */
function ruleIn(path: string): string {
  const rule = /\n(.+)\n$/.exec(Deno.readTextFileSync(path))?.[1];
  if (rule && posixZone(rule)) return rule;
  throw badFile(
    path,
    'a POSIX rule at its end, or else TZ to be a name such as "Asia/Tokyo"',
    "neither",
  );
}

/**
 * This process's zone for {@linkcode portableZone}: its name where one can be
 * had, or else a rule. Throws a `RangeError` if the local zone is unknown.
 */
export function localZoneName(): string {
  const zone = chosenZone(undefined), value = variable("TZ");
  // Where nothing may be read, the zone above is the one that Deno reports.
  if (value === DENIED) return denoLocalName()!;
  const setting = value?.replace(/^:/, "") ?? "/etc/localtime";
  if (setting === "") return "UTC";
  const path = setting.startsWith("/") ? setting : `${zoneFolder()}/${setting}`;
  const file = zoneInFile(path);
  if (!file || file === DENIED) {
    if (value !== undefined) {
      return nameIn(setting, zone) ?? setting.replace(/^.*\/zoneinfo\//, "");
    }
    return file || Deno.build.os === "windows" ? denoLocalName()! : "UTC";
  }
  for (const candidate of [setting, ...targetsOf(path)]) {
    const name = nameIn(candidate, zone);
    if (name) return name;
  }
  return ruleIn(path);
}
