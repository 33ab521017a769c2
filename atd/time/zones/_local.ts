// The local zone, found as tzset(3) finds it. What that takes for UTC because
// it means nothing is refused.
import { quote } from "../_errors.ts";
import { denoLocalName } from "./_fallback.ts";
import {
  DENIED,
  keptBriefly,
  variable,
  zoneFolder,
  zoneInFile,
} from "./_files.ts";
import { findZone } from "./_named.ts";
import { posixZone } from "./_posix.ts";
import { fixedZone, type Zone } from "./_zone.ts";

const UTC = fixedZone(0, "UTC");

function unknown(expected: string, received: string): RangeError {
  return new RangeError(
    `Cannot find the local time zone: expected ${expected}, received ${received}`,
  );
}

/** Kept because checking it loads Intl and SQLite, which takes tens of milliseconds. */
let reported: string | undefined;

/** The zone that Deno reports, where `source` cannot be read without `flag`. */
function reportedZone(source: string, flag: string): Zone {
  reported ??= denoLocalName();
  const zone = reported && findZone(reported);
  if (zone) return zone;
  throw unknown(
    `${source} to name a zone such as "Asia/Tokyo"`,
    `another value, which cannot be read without ${flag}`,
  );
}

function systemZone(): Zone {
  const path = "/etc/localtime";
  const zone = Deno.build.os === "windows" ? DENIED : zoneInFile(path);
  return zone === DENIED
    ? reportedZone(path, `--allow-read=${path}`)
    : zone ?? UTC;
}

function zoneFromVariable(value: string): Zone {
  const bare = value.replace(/^:/, "");
  if (bare === "") return UTC;
  const isPath = bare.startsWith("/");
  const file = zoneInFile(isPath ? bare : `${zoneFolder()}/${bare}`);
  if (file && file !== DENIED) return file;
  const name = bare.replace(/^(?:.*\/zoneinfo\/)?(?:posix\/)?/, "");
  // A name comes first, since EST5EDT is both.
  const zone = (/^[a-z][\w/+-]*$/i.test(name) ? findZone(name) : undefined) ??
    posixZone(bare);
  if (zone) return zone;
  throw unknown(
    isPath && file === DENIED
      ? "permission to read the file that TZ names"
      : 'TZ to be a name such as "Asia/Tokyo", a zone file or a rule such as "JST-9"',
    quote(value),
  );
}

const zoneFor = keptBriefly((value: ReturnType<typeof variable>) => {
  if (value === DENIED) return reportedZone("TZ", "--allow-env=TZ");
  return value === undefined ? systemZone() : zoneFromVariable(value);
});

/** The zone that a `timeZone` option asks for, or else that of this process. */
export function chosenZone(timeZone: string | undefined): Zone {
  if (timeZone === undefined) return zoneFor(variable("TZ"));
  const zone = findZone(String(timeZone));
  if (zone) return zone;
  throw new RangeError(
    `Cannot find the time zone: expected a name such as "Asia/Tokyo", received ${
      quote(String(timeZone))
    }`,
  );
}
