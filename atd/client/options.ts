import type { MailPolicy } from "../job.ts";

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
   * middle of `wait` or `output`, before the call fails.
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
  ids?: readonly number[];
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
