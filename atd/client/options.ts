import type { JobRef, MailPolicy } from "../job.ts";

/** Options for {@linkcode AtClient}. */
export interface AtClientOptions {
  /**
   * The daemon's state folder.
   *
   * @default {`$TICKWIRE_ATD_DIR`, else `tickwire` in the XDG state folder}
   */
  stateDir?: string;
  /**
   * For how many milliseconds the daemon may be silent, or be away in the
   * middle of a submission, `wait` or `output`, before the call fails.
   *
   * @default {30_000}
   */
  timeout?: number;
}

/** Options for {@linkcode AtClient.prototype.submit}. */
export interface SubmitOptions {
  /**
   * When the job is due. With a past time it starts at once.
   *
   * @default {now}
   */
  dueAt?: Date;
  /**
   * The letter of its queue. A later letter is nicer, and jobs in `b` or an
   * upper-case queue also wait for a low load.
   *
   * @default {"a"}
   */
  queue?: string;
  /**
   * Its working directory.
   *
   * @default {Deno.cwd()}
   */
  cwd?: string;
  /**
   * All of its variables.
   *
   * @default {those of this process, but for a few such as `TERM`}
   */
  env?: Readonly<Record<string, string>>;
  /**
   * Its file mode creation mask.
   *
   * @default {Deno.umask()}
   */
  umask?: number;
  /**
   * After how many milliseconds of running it is stopped.
   *
   * @default {no limit}
   */
  timeout?: number;
  /**
   * When its output is mailed, if the daemon sends mail.
   *
   * @default {"output"}
   */
  mail?: MailPolicy;
  /**
   * Who gets that mail.
   *
   * @default {the daemon's user}
   */
  mailTo?: string;
  /**
   * Its name, which then stands for it wherever an id does.
   *
   * @default {no name}
   */
  name?: string;
  /**
   * Whether a pending or running job of that name is returned instead.
   *
   * @default {false}
   */
  unique?: boolean;
  /**
   * How many more attempts may follow a failure, a timeout or an interruption.
   *
   * @default {0}
   */
  retry?: number;
  /**
   * The milliseconds before the second attempt. Each further wait doubles, up to a day.
   *
   * @default {10_000}
   */
  retryDelay?: number;
  /**
   * The jobs that must be `done` before it starts. If one ends otherwise, it is `skipped`.
   *
   * @default {[]}
   */
  after?: readonly JobRef[];
  /**
   * If it has not started this many milliseconds after its time, it is `skipped`.
   *
   * @default {never}
   */
  expires?: number;
  /**
   * Repeats it every so many milliseconds from `dueAt`. Whole days keep the time of day.
   *
   * @default {once}
   */
  every?: number;
  /**
   * Repeats it at the times of a cron expression, none of them before `dueAt`.
   *
   * @default {once}
   */
  cron?: string;
  /**
   * The zone in which `every` and `cron` are counted, such as `"Asia/Tokyo"`.
   *
   * @default {that of this process}
   */
  timeZone?: string;
  /**
   * In a cluster, the name or a label of the nodes that may run it.
   *
   * @default {any node}
   */
  on?: string;
  /**
   * For a day, a submission with the same key gets the job that this one made.
   *
   * @default {a new key}
   */
  key?: string;
}

/** Options for {@linkcode AtClient.prototype.list}. */
export interface ListOptions {
  /**
   * Whether to list the history too.
   *
   * @default {false}
   */
  all?: boolean;
  /**
   * Lists only this queue.
   *
   * @default {every queue}
   */
  queue?: string;
  /**
   * Lists only these jobs.
   *
   * @default {every job}
   */
  ids?: readonly JobRef[];
}

/** Options for {@linkcode AtClient.prototype.output}. */
export interface OutputOptions {
  /**
   * Whether to go on with new output until the job has ended.
   *
   * @default {false}
   */
  follow?: boolean;
  /**
   * Ends the iteration at once, and without an error.
   *
   * @default {undefined}
   */
  signal?: AbortSignal;
}
