// What the daemon needs of a store. Nothing here is particular to SQLite.
import type { Job, JobDefinition, JobState } from "../job.ts";

/** A scheduling class. Batch jobs wait for a low load as well as for their time. */
export type JobClass = "timed" | "batch";

/** Which protocol a job came by. */
export type Origin = "control" | "two-line";

/** A job that has no id yet. Times are milliseconds since 1970. */
export interface NewJob extends JobDefinition {
  readonly due: number;
  readonly queue: string;
  readonly user: string;
  readonly origin: Origin;
}

/** A pending job's place in the run queue of its class. */
export interface QueueEntry {
  readonly id: number;
  readonly due: number;
}

/** A job with all that it takes to run it. */
export interface FullJob {
  readonly job: Job;
  readonly definition: JobDefinition;
  readonly origin: Origin;
  /** The boot of the machine in which it was claimed. */
  readonly boot: string | null;
}

/** How a running job ended. */
export interface Exit {
  readonly id: number;
  readonly state: Exclude<JobState, "pending" | "running" | "removed">;
  readonly exitCode: number | null;
  readonly endedAt: number;
  readonly outputSize: number;
  readonly outputTruncated: boolean;
}

/** One tick's work, in the order in which it is done. */
export interface Changes {
  readonly now: number;
  readonly add: readonly NewJob[];
  /** A pending job becomes `removed`; a running one leaves the queue's listing. */
  readonly remove: readonly number[];
  readonly claim: readonly number[];
  readonly end: readonly Exit[];
  /** The classes whose first `window` entries are wanted, after the changes. */
  readonly load: readonly JobClass[];
  readonly window: number;
}

/** What a removal found, and whether it was the one to end the job. */
export interface Removal {
  readonly job: Job | undefined;
  readonly ended: boolean;
}

/** What came of {@linkcode Changes}. */
export interface Committed {
  /** One for each of `add`. */
  readonly added: readonly Job[];
  /** One for each of `remove`. */
  readonly removed: readonly Removal[];
  /** Those of `claim` that were still pending. Only these may be launched. */
  readonly claimed: readonly FullJob[];
  /** Those of `end` that were still running. */
  readonly ended: readonly Job[];
  readonly loaded: Partial<Record<JobClass, readonly QueueEntry[]>>;
}

/** Which jobs to list. */
export interface Filter {
  /** Whether to include jobs that have ended or were removed while running. */
  readonly all?: boolean;
  readonly queue?: string;
  readonly ids?: readonly number[];
}

/** How much history is kept. */
export interface Retention {
  readonly endedSince: number;
  readonly maxJobs: number;
  readonly maxBytes: number;
}

/** Where jobs are kept. Every method rejects with an `AtError` of code `store`. */
export interface Store extends AsyncDisposable {
  /** Makes all of the changes or none, and resolves once they are on disk. */
  commit(changes: Changes): Promise<Committed>;
  /** How many jobs are pending, and the ids of those that this machine has claimed. */
  survey(): Promise<{ pending: number; running: readonly number[] }>;
  get(id: number): Promise<Job | undefined>;
  getFull(id: number): Promise<FullJob | undefined>;
  /** Up to `limit` jobs with ids above `after`, in order of id. */
  list(filter: Filter, after: number, limit: number): Promise<readonly Job[]>;
  /** The ids of the ended jobs that are beyond `retention`, which are the oldest. */
  expired(retention: Retention): Promise<readonly number[]>;
  /** Deletes ended jobs. Their ids are not used again. */
  forget(ids: readonly number[]): Promise<void>;
}

/** As in at(1), queue `b` and the upper-case queues are for batch jobs. */
export function classOf(queue: string): JobClass {
  return queue === "b" || queue < "a" ? "batch" : "timed";
}
