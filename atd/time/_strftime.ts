import { SECOND } from "@std/datetime/constants";
import { MONTH_NAMES, WEEKDAY_NAMES } from "./_words.ts";
import { formatOffset } from "./zones/_abbreviations.ts";
import { chosenZone } from "./zones/_local.ts";
import { wallTime, type Zone } from "./zones/_zone.ts";

/** Flags, a width of up to three digits, a modifier that the C locale ignores, a letter. */
const CONVERSION = /%([-_0^#]*)([1-9]\d{0,2})?[EO]?([a-zA-Z%])/g;

const COMPOSITES: Readonly<Record<string, string>> = {
  c: "%a %b %e %T %Y",
  D: "%m/%d/%y",
  F: "%Y-%m-%d",
  r: "%I:%M:%S %p",
  R: "%H:%M",
  T: "%H:%M:%S",
  x: "%m/%d/%y",
  X: "%H:%M:%S",
};

interface Moment {
  readonly instant: number;
  readonly zone: Zone;
  readonly wall: Temporal.PlainDateTime;
}

/** Text, or a number with its usual width and padding. */
type Field = string | [value: number, width: number, pad?: "_"];

/** The offset as `+0530`. A zone named `-00` has none, which is written `-0000`. */
function offsetOf({ instant, zone }: Moment): string {
  if (zone.nameAt?.(instant) === "-00") return "-0000";
  return formatOffset(zone.offsetAt(instant) + (zone.leapAt?.(instant) ?? 0));
}

function field(letter: string, moment: Moment): Field | undefined {
  const { instant, zone, wall } = moment;
  const hour12 = wall.hour % 12 || 12;
  const week = (weekday: number) =>
    Math.floor((wall.dayOfYear + 6 - weekday) / 7);
  // deno-fmt-ignore
  switch (letter) {
    case "a": return WEEKDAY_NAMES[wall.dayOfWeek - 1].slice(0, 3);
    case "A": return WEEKDAY_NAMES[wall.dayOfWeek - 1];
    case "b": case "h": return MONTH_NAMES[wall.month - 1].slice(0, 3);
    case "B": return MONTH_NAMES[wall.month - 1];
    case "C": return [Math.floor(wall.year / 100), 2];
    case "d": return [wall.day, 2];
    case "e": return [wall.day, 2, "_"];
    case "g": return [wall.yearOfWeek! % 100, 2];
    case "G": return [wall.yearOfWeek!, 1];
    case "H": return [wall.hour, 2];
    case "I": return [hour12, 2];
    case "j": return [wall.dayOfYear, 3];
    case "k": return [wall.hour, 2, "_"];
    case "l": return [hour12, 2, "_"];
    case "m": return [wall.month, 2];
    case "M": return [wall.minute, 2];
    case "n": return "\n";
    case "p": return wall.hour < 12 ? "AM" : "PM";
    case "P": return wall.hour < 12 ? "am" : "pm";
    case "s": return [Math.floor(instant / SECOND), 1, "_"];
    case "S": return [wall.second, 2];
    case "t": return "\t";
    case "u": return [wall.dayOfWeek, 1];
    case "U": return [week(wall.dayOfWeek % 7), 2];
    case "V": return [wall.weekOfYear!, 2];
    case "w": return [wall.dayOfWeek % 7, 1];
    case "W": return [week(wall.dayOfWeek - 1), 2];
    case "y": return [wall.year % 100, 2];
    case "Y": return [wall.year, 1];
    case "z": return [Math.abs(Number(offsetOf(moment))), 4];
    case "Z": return zone.nameAt?.(instant) ?? offsetOf(moment).replace(/00$/, "");
    case "%": return "%";
    default: return letter in COMPOSITES ? expand(COMPOSITES[letter], moment) : undefined;
  }
}

function withCase(text: string, letter: string, flags: string): string {
  const swap = flags.includes("#");
  if (letter === "P" || (swap && "pZ".includes(letter))) {
    return text.toLowerCase();
  }
  const upper = flags.includes("^") || (swap && "aAbBh".includes(letter));
  return upper ? text.toUpperCase() : text;
}

function expand(format: string, moment: Moment): string {
  return format.replace(CONVERSION, (whole, flags, width = "0", letter) => {
    const value = field(letter, moment);
    if (value === undefined) return whole;
    const flag: string | undefined = flags.match(/[-_0]/g)?.at(-1);
    if (typeof value === "string") {
      return withCase(value, letter, flags).padStart(
        +width,
        flag === "0" ? "0" : " ",
      );
    }
    const [number, usual, pad = "0"] = value;
    const digits = String(number).padStart(
      flag === "-" ? +width : Math.max(+width, usual),
      (flag ?? pad) === "0" ? "0" : " ",
    );
    return letter === "z" ? offsetOf(moment)[0] + digits : digits;
  });
}

/**
 * Formats `date` as glibc's strftime(3) does in the C locale, in `timeZone` or
 * the local zone. An unknown conversion stays as it is.
 */
export function strftime(
  format: string,
  date: Date,
  timeZone?: string,
): string {
  const instant = date.getTime();
  if (Number.isNaN(instant)) {
    throw new RangeError(
      "Cannot format time: expected a valid Date, received Invalid Date",
    );
  }
  const zone = chosenZone(timeZone);
  return expand(format, { instant, zone, wall: wallTime(zone, instant) });
}
