// The long options of a new job, which at and batch share.
import type { FlagParser } from "../../internal/flags.ts";
import type { SubmitOptions } from "../client/options.ts";
import type { MailPolicy } from "../job.ts";
import type { TimeFlags } from "./_read_time.ts";
import { count, duration, jobRef, period } from "./_values.ts";

/** The fields that go to the daemon as they are. Version 0.1 knew none of them. */
export type Plan = Pick<
  SubmitOptions,
  | "name"
  | "unique"
  | "retry"
  | "retryDelay"
  | "after"
  | "expires"
  | "every"
  | "cron"
  | "timeZone"
  | "on"
  | "key"
>;

export interface Submission extends TimeFlags {
  queue?: string;
  file?: string;
  mail?: MailPolicy;
  mailTo?: string;
  timeout?: number;
  shebang?: boolean;
  verbose?: boolean;
  json?: boolean;
  attach?: boolean;
  plan?: Plan;
}

export function defineJobFlags(flags: FlagParser, given: Submission): void {
  const plan = (more: Plan) => given.plan = { ...given.plan, ...more };
  flags.on(
    "--timeout DURATION",
    "stop the job after 90s, 1h30m or the like",
    (text) => given.timeout = duration("--timeout", text) || undefined,
  );
  flags.on(
    "--shebang",
    "run the script with the program on its #! line",
    () => given.shebang = true,
  );
  flags.on(
    "--attach",
    "show the job's output, and exit with its status",
    () => given.attach = true,
  );
  flags.on(
    "--name NAME",
    "a name to use in place of the job's id",
    (name) => plan({ name }),
  );
  flags.on(
    "--unique",
    "queue nothing if that name is pending or running",
    () => plan({ unique: true }),
  );
  flags.on(
    "--retry N",
    "if it fails, try up to N more times",
    (text) => plan({ retry: count("--retry", text) }),
  );
  flags.on(
    "--retry-delay DURATION",
    "the first wait for a retry, which doubles (10s)",
    (text) => plan({ retryDelay: duration("--retry-delay", text) }),
  );
  flags.on(
    "--after ID",
    "start once that job has succeeded; repeatable",
    (text) =>
      plan({ after: [...given.plan?.after ?? [], jobRef("--after", text)] }),
  );
  flags.on(
    "--expires DURATION",
    "skip the job if it would start later than this",
    (text) => plan({ expires: period("--expires", text) }),
  );
  flags.on(
    "--every DURATION",
    "repeat at this interval",
    (text) => plan({ every: period("--every", text) }),
  );
  flags.on(
    "--cron EXPR",
    "repeat at these times, as in '30 2 * * mon-fri'",
    (cron) => plan({ cron }),
  );
  flags.on(
    "--on NAME",
    "in a cluster: only on a node of this name or label",
    (on) => plan({ on }),
  );
  flags.on(
    "--key KEY",
    "for a day, the same KEY queues no second job",
    (key) => plan({ key }),
  );
}
