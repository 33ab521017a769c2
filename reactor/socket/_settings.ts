import { checkCount, checkDuration } from "../../internal/validate.ts";
import type { ConnectionLimits } from "../limits.ts";

const MIB = 1024 * 1024;
export const MAX_INBOUND = 64 * MIB;

/** Checked limits, shared by all connections of a server. */
export interface LinkSettings extends Required<ConnectionLimits> {
  accepted: boolean;
}

/** Checks a timeout, and turns "zero is no limit" into `Infinity`. */
export function checkTimeout(act: string, name: string, value: number): number {
  return checkDuration(act, name, value) || Infinity;
}

export function linkSettings(
  act: string,
  limits: ConnectionLimits,
  accepted = false,
): LinkSettings {
  const {
    commInactivityTimeout = 0,
    writeTimeout = 60_000,
    highWaterMark = 64 * 1024,
    maxOutbound = (accepted ? 16 : 64) * MIB,
    maxInbound = MAX_INBOUND,
  } = limits;
  return {
    accepted,
    commInactivityTimeout: checkTimeout(
      act,
      "commInactivityTimeout",
      commInactivityTimeout,
    ),
    writeTimeout: checkTimeout(act, "writeTimeout", writeTimeout),
    // Or a program that waits when it is told to could still overflow.
    highWaterMark: Math.min(
      checkCount(act, "highWaterMark", highWaterMark),
      checkCount(act, "maxOutbound", maxOutbound),
    ),
    maxOutbound,
    maxInbound: checkCount(act, "maxInbound", maxInbound),
  };
}
