/**
 * Where a job is in its life. Every state after `running` is final.
 *
 * - `pending`: waits for its time, for other jobs, for a free place or for a
 *   low load.
 * - `running`: has been started.
 * - `done`: exited with status 0.
 * - `failed`: exited with another status, or could not be started.
 * - `killed`: was stopped on request.
 * - `timed-out`: was stopped for running longer than its timeout.
 * - `interrupted`: was cut off, as by a reboot, and left no status.
 * - `removed`: was removed while it was pending.
 * - `skipped`: never started, since it expired or a job before it did not succeed.
 */
export type JobState =
  | "pending"
  | "running"
  | "done"
  | "failed"
  | "killed"
  | "timed-out"
  | "interrupted"
  | "removed"
  | "skipped";

/** A job's id, or a name, which stands for the newest job that has it. */
export type JobRef = number | string;

/** When a job's output is mailed: if there is any, always, or never. */
export type MailPolicy = "output" | "always" | "never";

/** One start of a job that can be retried, once that has ended. */
export interface JobAttempt {
  /** How it ended. */
  readonly state: JobState;
  /** When it was started. */
  readonly startedAt: Date;
  /** When it ended. */
  readonly endedAt: Date;
  /** Its exit status, if it left one. */
  readonly exitCode: number | null;
  /** How many bytes of the job's output are its own. */
  readonly outputSize: number;
  /** In a cluster, the node that it ran on. */
  readonly node?: string;
}

/**
 * What the daemon knows about a job at one moment. The optional fields are
 * there only if the job uses what they describe.
 */
export interface Job {
  /** Counts up from 1, and is never used again. */
  readonly id: number;
  /** Where the job is in its life. */
  readonly state: JobState;
  /** The letter of its queue. */
  readonly queue: string;
  /** The name of the user that it runs as. */
  readonly user: string;
  /** The first 200 bytes of its script, to tell it from others. */
  readonly command: string;
  /** When it is due, or its latest attempt is. */
  readonly dueAt: Date;
  /** When the daemon took it. */
  readonly submittedAt: Date;
  /** When its latest attempt was started, unless it is pending or never ran. */
  readonly startedAt: Date | null;
  /** When it reached a final state, if it has. */
  readonly endedAt: Date | null;
  /** Its exit status, if it left one. For a signal, 128 plus its number. */
  readonly exitCode: number | null;
  /** How many bytes of output were kept when it ended. */
  readonly outputSize: number | null;
  /** Whether some of its output was lost, to the limit or to a full disk. */
  readonly outputTruncated: boolean;
  /** The name that it was given. */
  readonly name?: string;
  /** How many attempts may follow the first. */
  readonly retry?: number;
  /** The milliseconds before the second attempt. Each further wait doubles. */
  readonly retryDelay?: number;
  /** With `retry`, the attempts that have ended, oldest first. */
  readonly attempts?: readonly JobAttempt[];
  /** The ids of the jobs that must be `done` before it starts. */
  readonly after?: readonly number[];
  /** The ids of the jobs whose end it still waits for. */
  readonly waitingFor?: readonly number[];
  /** How many milliseconds after its time it may still start. */
  readonly expires?: number;
  /** The milliseconds between the runs of its series. */
  readonly every?: number;
  /** The cron expression that gives the times of its series. */
  readonly cron?: string;
  /** The zone in which `every` and `cron` are counted. */
  readonly timeZone?: string;
  /** The id of the run before it in its series. */
  readonly previous?: number;
  /** Why it was skipped, in words for people. */
  readonly reason?: string;
  /** In a cluster, the node or the label that it is pinned to. */
  readonly on?: string;
  /** In a cluster, the node that runs or ran its latest attempt. */
  readonly node?: string;
}

/** What a job runs, and how. */
export interface JobDefinition {
  /** The bytes that /bin/sh reads. */
  readonly script: Uint8Array;
  /** Its working directory. */
  readonly cwd: string;
  /** All of its variables. */
  readonly env: Readonly<Record<string, string>>;
  /** Its file mode creation mask. */
  readonly umask: number;
  /** How many milliseconds it may run, if there is a limit. */
  readonly timeout: number | null;
  /** When its output is mailed. */
  readonly mail: MailPolicy;
  /** Who gets the mail, if not the job's user. */
  readonly mailTo: string | null;
}

/** A change in a job's life. */
export interface JobEvent {
  /**
   * What happened. With `retrying`, an attempt has ended and the job is pending
   * again. A job that is removed or skipped has `ended` without `started`.
   */
  readonly type: "submitted" | "moved" | "started" | "retrying" | "ended";
  /** The job just after it. */
  readonly job: Job;
}

/** One of the daemons that share a PostgreSQL database. */
export interface ClusterNode {
  /** Its name, which no other has. */
  readonly name: string;
  /** While it is `draining` it starts no job. It is `down` once its lease has ended. */
  readonly state: "up" | "draining" | "down";
  /** The other names by which jobs can be pinned to it. */
  readonly labels: readonly string[];
  /** When it last renewed its lease, by the database's clock. */
  readonly lastSeenAt: Date;
  /** How many jobs it is running. */
  readonly running: number;
  /** Its version of Tickwire. */
  readonly version: string;
}
