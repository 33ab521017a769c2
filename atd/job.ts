/**
 * Where a job is in its life. Every state after `running` is final.
 *
 * - `pending`: waits for its time, for a free place or for a low load.
 * - `running`: has been started.
 * - `done`: exited with status 0.
 * - `failed`: exited with another status, or could not be started.
 * - `killed`: was stopped on request.
 * - `timed-out`: was stopped for running longer than its timeout.
 * - `interrupted`: was cut off, as by a reboot, and left no status.
 * - `removed`: was removed before it started.
 */
export type JobState =
  | "pending"
  | "running"
  | "done"
  | "failed"
  | "killed"
  | "timed-out"
  | "interrupted"
  | "removed";

/** When a job's output is mailed: if there is any, always, or never. */
export type MailPolicy = "output" | "always" | "never";

/** What the daemon knows about a job at one moment. */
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
  /** When it is due. */
  readonly dueAt: Date;
  /** When the daemon took it. */
  readonly submittedAt: Date;
  /** When it was started, if it has been. */
  readonly startedAt: Date | null;
  /** When it reached a final state, if it has. */
  readonly endedAt: Date | null;
  /** Its exit status, if it left one. For a signal, 128 plus its number. */
  readonly exitCode: number | null;
  /** How many bytes of output were kept when it ended. */
  readonly outputSize: number | null;
  /** Whether some of its output was lost, to the limit or to a full disk. */
  readonly outputTruncated: boolean;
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
  /** What happened. A job that is removed has `ended` without `started`. */
  readonly type: "submitted" | "started" | "ended";
  /** The job just after it. */
  readonly job: Job;
}
