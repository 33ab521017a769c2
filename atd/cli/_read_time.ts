// The time that `at` is given.
import { MINUTE } from "@std/datetime/constants";
import { messageOf } from "../../internal/errors.ts";
import { rivalsOf } from "../time/_rivals.ts";
import { strftime } from "../time/_strftime.ts";
import { parseStamp } from "../time/parse_stamp.ts";
import { parseTime } from "../time/parse_time.ts";
import { Failure } from "./_command.ts";
import { warn } from "./_io.ts";

export interface TimeFlags {
  stamp?: string;
  /** `-b`: no time is needed, and the line about /bin/sh is left out. */
  batch?: boolean;
}

/** Spells a time so that `at` reads it in only one way. */
function spell(time: Date): string {
  return strftime("%-d %B %Y %T", time).replace(/:00$/, "");
}

function parseAndWarn(text: string, now: Date): Date {
  const time = parseTime(text, { now });
  const rivals = rivalsOf(text, { now }).map(spell).join(" or ");
  if (rivals) {
    warn(
      `warning: "${text}" is read as ${
        spell(time)
      }; if you mean ${rivals}, write that`,
    );
  }
  return time;
}

export function isTime(words: readonly string[]): boolean {
  try {
    parseTime(words.join(" "));
    return true;
  } catch {
    return false;
  }
}

/** Reads it as at `began`. Warns on standard error if it could well mean another. */
export function readTime(
  words: readonly string[],
  { stamp }: TimeFlags,
  began: number,
): Date {
  if (stamp !== undefined && words.length > 0) {
    throw new Failure("Cannot give time twice.");
  }
  if (stamp === undefined && words.length === 0) {
    throw new Failure("Garbled time");
  }
  const now = new Date(began);
  try {
    if (stamp !== undefined) return parseStamp(stamp, { now });
    return parseAndWarn(words.join(" "), now);
  } catch (error) {
    throw new Failure(
      messageOf(error),
      stamp === undefined ? "Garbled time" : `invalid date format: ${stamp}`,
    );
  }
}

/** `now` is the start of the minute in which the command began. */
export function refusePast(
  time: Date,
  { stamp }: TimeFlags,
  began: number,
): void {
  if (stamp !== undefined || time.getTime() >= began - began % MINUTE) return;
  throw new Error("refusing to create job destined in the past");
}
