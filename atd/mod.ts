/**
 * A daemon that runs commands at a given time, as at(1) does, its client, and
 * its parser for times.
 *
 * ```ts
 * import { parseTime } from "@tickwire/tickwire/atd";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(
 *   parseTime("teatime Dec 25 2030", { timeZone: "Europe/London" }),
 *   new Date("2030-12-25T16:00Z"),
 * );
 * ```
 *
 * @module
 */

export type { DaemonLimits } from "./daemon/limits.ts";
export type { DaemonOptions } from "./daemon/options.ts";
export { type Daemon, startDaemon } from "./daemon/start_daemon.ts";

export { AtClient } from "./client/client.ts";
export type {
  AtClientOptions,
  ListOptions,
  OutputOptions,
  SubmitOptions,
} from "./client/options.ts";
export { AtError, type AtErrorCode } from "./error.ts";
export type {
  ClusterNode,
  Job,
  JobAttempt,
  JobDefinition,
  JobEvent,
  JobRef,
  JobState,
  MailPolicy,
} from "./job.ts";

export type { ParseTimeOptions } from "./time/options.ts";
export { parseStamp } from "./time/parse_stamp.ts";
export { parseTime } from "./time/parse_time.ts";
