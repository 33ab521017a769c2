// The daemon without its sockets: a state folder put to work.
import { SECOND } from "@std/datetime/constants";
import type { Clock } from "../../signal/clock.ts";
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
import type { StatePaths } from "../state/_paths.ts";
import { Reserve } from "../state/_reserve.ts";
import { openDatabase } from "../store/_database.ts";
import { SqliteStore } from "../store/_sqlite.ts";
import type { FullJob } from "../store/_job_store.ts";
import { History } from "./_history.ts";
import type { Limits } from "./_check_limits.ts";

/** How long mail and the hook may hold up a stop. */
const GRACE = 5 * SECOND;

export interface BackendOptions {
  readonly limits: Limits;
  readonly clock: Clock;
  readonly sendmail?: string;
  readonly hook?: Pick<HookOptions, "command" | "surroundings">;
  readonly boot?: string;
  onSpawn(job: FullJob, pid: number): void;
  onEnd(job: Job): void;
  onTrouble(message: string): void;
}

export interface Backend extends AsyncDisposable {
  readonly jobs: JobService;
  readonly scheduler: Scheduler;
}

/** Jobs of a store that was moved aside may have left files, or still run. */
function lastIdIn({ run, output }: StatePaths): number {
  return [...attemptsIn(run), ...attemptsIn(output)].reduce(
    (last, { id }) => Math.max(last, id),
    0,
  );
}

/** Opens the store of a locked folder. No job runs until `scheduler.start()`. */
export async function openBackend(
  paths: StatePaths,
  { limits, sendmail, hook: onEndHook, boot = bootId(), onEnd, ...shared }:
    BackendOptions,
): Promise<Backend> {
  await using stack = new AsyncDisposableStack();
  requirePrograms();
  // The daemon may be starting on a full disk. Its first commit fills this again.
  const reserve = new Reserve(paths.dir);
  reserve.release();
  const database = openDatabase(paths.database, {
    lastId: () => lastIdIn(paths),
  });
  const store = stack.use(
    new SqliteStore(database, {
      ...limits,
      boot,
      reserve,
      hooked: Boolean(onEndHook),
    }),
  );
  const launcher = stack.use(
    new ShellLauncher(paths, {
      ...{ ...limits, ...shared, boot, reserve },
      descriptorLimit: inheritedDescriptorLimit(),
    }),
  );
  await launcher.sweep((id) => store.get(id));

  const parts = { ...limits, ...shared, store, launcher };
  const history = stack.use(new History(parts));
  history.pruneSoon();
  const mailer = sendmail === undefined
    ? undefined
    : stack.use(new Mailer({ ...parts, sendmail, grace: GRACE }));
  const hook = onEndHook &&
    stack.use(new Hook({ ...parts, ...onEndHook, grace: GRACE }));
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
  stack.defer(() => scheduler.stop());
  const owned = stack.move();
  return {
    jobs: new JobService(scheduler, store, launcher),
    scheduler,
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}
