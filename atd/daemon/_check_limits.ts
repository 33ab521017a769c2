import { DAY, MINUTE, SECOND } from "@std/datetime/constants";
import { checkCount, checkDuration } from "../../internal/validate.ts";
import { shown } from "../_text.ts";
import type { DaemonLimits } from "./limits.ts";

const MIB = 1024 * 1024;
/** A request, with its script in base64, must fit in a string. */
const LARGEST_SCRIPT = 128 * MIB;

export type Limits = Readonly<Required<DaemonLimits>>;

/** Checks the limits, and fills in the defaults. */
export function limitsOf({
  maxPending = 2_000_000,
  maxRunning = 128,
  queueLimits = {},
  maxScriptSize = 4 * MIB,
  maxOutputSize = 64 * MIB,
  maxHistory = 10_000,
  maxHistoryAge = 30 * DAY,
  maxHistorySize = 1024 * MIB,
  maxLoad = 1.5,
  batchInterval = MINUTE,
  killGrace = 5 * SECOND,
  clientTimeout = 10 * SECOND,
}: DaemonLimits = {}): Limits {
  const act = "start the daemon";
  if (typeof maxLoad !== "number" || !(maxLoad > 0)) {
    throw new RangeError(
      `Cannot ${act}: maxLoad must be above 0, received ${shown(maxLoad)}`,
    );
  }
  if (maxScriptSize > LARGEST_SCRIPT) {
    throw new RangeError(
      `Cannot ${act}: maxScriptSize must be at most ${LARGEST_SCRIPT}, received ${maxScriptSize}`,
    );
  }
  for (const [queue, limit] of Object.entries(queueLimits)) {
    if (!/^[a-zA-Z]$/.test(queue)) {
      throw new RangeError(
        `Cannot ${act}: a queue in queueLimits must be one letter, received ${
          shown(queue)
        }`,
      );
    }
    checkCount(act, `the limit of queue ${queue}`, limit, 0);
  }
  return {
    queueLimits: { ...queueLimits },
    maxPending: checkCount(act, "maxPending", maxPending),
    maxRunning: checkCount(act, "maxRunning", maxRunning),
    maxScriptSize: checkCount(act, "maxScriptSize", maxScriptSize),
    maxOutputSize: checkCount(act, "maxOutputSize", maxOutputSize, 0),
    maxHistory: checkCount(act, "maxHistory", maxHistory, 0),
    maxHistoryAge: checkDuration(act, "maxHistoryAge", maxHistoryAge),
    maxHistorySize: checkCount(act, "maxHistorySize", maxHistorySize, 0),
    maxLoad,
    batchInterval: checkDuration(act, "batchInterval", batchInterval),
    killGrace: checkDuration(act, "killGrace", killGrace),
    clientTimeout: checkCount(act, "clientTimeout", clientTimeout),
  };
}
