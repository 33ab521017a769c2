import { checkCount, checkTimeout } from "../../internal/validate.ts";
import type { ConnectionLimits } from "../limits.ts";

const MIB = 1024 * 1024;

/** Checked limits, shared by all connections of a server. */
export interface SocketSettings extends Required<ConnectionLimits> {
  accepted: boolean;
}

export function socketSettings(
  act: string,
  limits: ConnectionLimits,
  accepted = false,
): SocketSettings {
  const {
    commInactivityTimeout = 0,
    writeTimeout = 60_000,
    highWaterMark = 64 * 1024,
    maxOutbound = (accepted ? 16 : 64) * MIB,
    maxInbound = 64 * MIB,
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
