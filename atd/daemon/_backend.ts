// The daemon without its sockets: a state folder put to work.
import { SECOND } from "@std/datetime/constants";
import type { Clock } from "../../signal/clock.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import { inheritedDescriptorLimit } from "../launch/_descriptor_limit.ts";
import { Hook, type HookOptions } from "../launch/_hook.ts";
import { attemptsIn } from "../launch/_job_files.ts";
import { ShellLauncher } from "../launch/_launcher.ts";
import { Mailer } from "../launch/_mailer.ts";
import { bootId } from "../launch/_processes.ts";
import { requirePrograms } from "../launch/_programs.ts";
import { JobService } from "../schedule/_job_service.ts";
import { Scheduler } from "../schedule/_scheduler.ts";
import { unfinishedMove } from "../state/_move.ts";
import type { StatePaths } from "../state/_paths.ts";
import { Reserve } from "../state/_reserve.ts";
import { openDatabase } from "../store/_database.ts";
import { type SqliteOptions, SqliteStore } from "../store/_sqlite.ts";
import type { FullJob, Store } from "../store/_job_store.ts";
import type { ClusterOptions } from "./_cluster_options.ts";
import { History } from "./_history.ts";
import type { Limits } from "./_check_limits.ts";

/** How long mail and the hook may hold up a stop. */
const GRACE = 5 * SECOND;

export interface BackendOptions {
  readonly limits: Limits;
  readonly clock: Clock;
  readonly sendmail?: string;
  readonly hook?: Pick<HookOptions, "command" | "cwd" | "env">;
  readonly cluster?: ClusterOptions;
  readonly boot?: string;
  onSpawn(job: FullJob, pid: number): void;
  onEnd(job: Job): void;
  onTrouble(message: string): void;
}

export interface Backend extends AsyncDisposable {
  readonly jobs: JobService;
  readonly scheduler: Scheduler;
  /** The clock by which jobs are due, which in a cluster is the database's. */
  readonly clock: Clock;
}

/** Jobs of a store that was moved aside may have left files, or still run. */
function lastIdIn({ run, output }: StatePaths): number {
  return [...attemptsIn(run), ...attemptsIn(output)].reduce(
    (last, { id }) => Math.max(last, id),
    0,
  );
}

function openSqlite(paths: StatePaths, options: SqliteOptions): Store {
  if (unfinishedMove(paths)) {
    throw new AtError(
      "store",
      `Cannot start the daemon: the move of the jobs of ${paths.dir} to PostgreSQL is unfinished. Run atd --import again, with its database`,
    );
  }
  const database = openDatabase(paths.database, {
    lastId: () => lastIdIn(paths),
  });
  return new SqliteStore(database, options);
}

/** Opens the store of a locked folder. No job runs until `scheduler.start()`. */
export async function openBackend(
  folder: StatePaths,
  options: BackendOptions,
): Promise<Backend> {
  const { limits, cluster, sendmail, onSpawn, onEnd, onTrouble } = options;
  await using stack = new AsyncDisposableStack();
  requirePrograms();
  // The daemon may be starting on a full disk. Its first commit fills this again.
  const reserve = new Reserve(folder.dir);
  reserve.release();
  const given = {
    ...{ ...limits, reserve, onTrouble, hooked: Boolean(options.hook) },
    boot: options.boot ?? bootId(),
  };
  let stir = () => {};
  // Loaded only for this, so that a daemon on SQLite has none of it.
  const joined = cluster && stack.use(
    await (await import("../cluster/_join.ts"))
      .join(folder, { ...given, ...cluster, stir: () => stir() }),
  );
  const store = joined?.store ?? stack.use(openSqlite(folder, given));
  const { paths = folder, clock = options.clock, boot = given.boot } = joined ??
    {};
  const shell = new ShellLauncher(paths, {
    ...{ ...given, clock, boot, onSpawn, mayStart: joined?.mayStart },
    descriptorLimit: inheritedDescriptorLimit(),
  });
  const launcher = stack.use(joined?.share(shell) ?? shell);
  await shell.sweep((id) => store.get(id));

  const parts = { ...limits, clock, store, launcher, onTrouble };
  const env = joined?.scrub(Deno.env.toObject());
  const history = stack.use(new History(parts));
  history.pruneSoon();
  const mailer = sendmail === undefined
    ? undefined
    : stack.use(new Mailer({ ...parts, sendmail, env, grace: GRACE }));
  const hook = options.hook && stack.use(
    new Hook({
      ...{ ...parts, ...options.hook, grace: GRACE },
      env: joined?.scrub(options.hook.env) ?? options.hook.env,
    }),
  );
  const scheduler = new Scheduler({
    ...parts,
    load: () => Deno.loadavg()[0],
    hook: hook && ((id) => hook.call(id)),
    onEvent({ type, job }) {
      if (type !== "ended") return;
      history.pruneSoon();
      if (job.state === "removed") return;
      onEnd(job);
      mailer?.consider(job);
    },
  });
  stir = () => scheduler.stir();
  stack.defer(() => scheduler.stop());
  const owned = stack.move();
  return {
    jobs: new JobService(scheduler, store, launcher, joined?.store),
    scheduler,
    clock,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
