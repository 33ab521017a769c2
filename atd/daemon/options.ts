import type { Logger } from "../../reactor/logger.ts";
import type { TlsOptions } from "../../reactor/tls.ts";
import type { Clock } from "../../signal/clock.ts";
import type { DaemonLimits } from "./limits.ts";

/** Options for {@linkcode startDaemon}. */
export interface DaemonOptions extends DaemonLimits {
  /**
   * The folder for the jobs, their output and the control socket.
   *
   * @default {`$TICKWIRE_ATD_DIR`, else `tickwire` in the XDG state folder}
   */
  stateDir?: string;
  /**
   * The URL of a PostgreSQL database, whose jobs this daemon shares with the
   * others that use it. Each of them is a node, with a state folder of its own.
   *
   * @default {`$TICKWIRE_ATD_DATABASE`, else SQLite in the state folder}
   */
  database?: string;
  /**
   * With a database, the name of this node.
   *
   * @default {the host's name}
   */
  node?: string;
  /**
   * With a database, further names by which jobs can be pinned to this node.
   *
   * @default {[]}
   */
  labels?: readonly string[];
  /**
   * With a database, for how many milliseconds this node may be silent before
   * the others mark its running jobs as interrupted.
   *
   * @default {60_000}
   */
  lease?: number;
  /**
   * Also takes jobs by the two-line protocol on this TCP port. 0 is any.
   *
   * @default {no TCP}
   */
  port?: number;
  /**
   * Also serves a page that shows the jobs, on this TCP port. 0 is any.
   *
   * @default {no page}
   */
  web?: number;
  /**
   * The address of those ports. Beyond loopback it needs `tls` and `tokenFile`.
   *
   * @default {"127.0.0.1"}
   */
  hostname?: string;
  /**
   * Makes those ports speak TLS.
   *
   * @default {no TLS}
   */
  tls?: TlsOptions;
  /**
   * A file with the secret that every client of those ports must send.
   *
   * @default {a new secret for each port. That of `port` is in the state folder, and the daemon's own user can do without it on Linux}
   */
  tokenFile?: string;
  /**
   * The path of the sendmail program that mails the output of jobs.
   *
   * @default {no mail}
   */
  sendmail?: string;
  /**
   * A command that /bin/sh runs in the daemon's working directory, at least
   * once for each job that ends, across a crash too. It gets the job as a line
   * of JSON on its standard input.
   *
   * @default {none}
   */
  onEnd?: string;
  /**
   * Hears of errors, and through `debug` of each job's start and end.
   *
   * @default {errors alone, on standard error}
   */
  logger?: Logger;
  /**
   * The clock by which jobs are due and time out, unless there is a database.
   *
   * @default {systemClock}
   */
  clock?: Clock;
}
