// The values that flags take.
import { messageOf } from "../../internal/errors.ts";
import { FlagError } from "../../internal/flags.ts";
import type { JobRef } from "../job.ts";
import { parseDuration } from "../time/_duration.ts";
import { badValue, jobId } from "./_command.ts";

export function duration(flag: string, text: string): number {
  try {
    return parseDuration(text);
  } catch (error) {
    throw new FlagError(`option ${flag}: ${messageOf(error)}`);
  }
}

/** A duration for which 0 would mean nothing. */
export function period(flag: string, text: string): number {
  const length = duration(flag, text);
  if (length > 0) return length;
  throw badValue(flag, "a duration above 0", text);
}

export function count(flag: string, text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw badValue(flag, "a whole number", text);
}

export function jobRef(flag: string, text: string): JobRef {
  const ref = jobId(text) ?? text;
  if (ref) return ref;
  throw badValue(flag, "the id or the name of a job", text);
}

export function decimal(flag: string, text: string): number {
  if (/^(\d+\.?\d*|\.\d+)$/.test(text)) return Number(text);
  throw badValue(flag, "a number such as 1.5", text);
}

export function port(flag: string, text: string): number {
  if (/^\d{1,5}$/.test(text) && Number(text) <= 65535) return Number(text);
  throw badValue(flag, "a port from 0 to 65535", text);
}

/** Bytes, or with K, M or G so many times 1024 of the unit before. */
export function size(flag: string, text: string): number {
  const match = /^(\d{1,15}(?:\.\d+)?) ?(?:([kmg])i?)?b?$/i.exec(text);
  if (!match) throw badValue(flag, "a size such as 4096, 64K or 1G", text);
  const power = " kmg".indexOf(match[2]?.toLowerCase() ?? " ");
  return Math.floor(Number(match[1]) * 1024 ** power);
}

/** The letter of a queue. Only a listing knows `=`, for the running jobs. */
export function queue(text: string, { listing = false } = {}): string {
  if (/^[a-zA-Z]$/.test(text) || listing && text === "=") return text;
  throw badValue("-q", "one letter", text);
}
