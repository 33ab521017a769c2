// From a daemon's options to its place in a cluster.
import { SECOND } from "@std/datetime/constants";
import { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../internal/errors.ts";
import { type Clock, systemClock } from "../../signal/clock.ts";
import { ifExists, syncParent } from "../_files.ts";
import { VERSION } from "../_version.ts";
import { AtError } from "../error.ts";
import type { Launcher } from "../launch/_launcher.ts";
import { Postgres } from "../postgres/_postgres_client.ts";
import { type Target, targetOf } from "../postgres/_target.ts";
import { unfinishedMove } from "../state/_move.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { StoreOptions } from "../store/_job_store.ts";
import { Lease, moment } from "./_lease.ts";
import { migrate } from "./_migrations.ts";
import { withoutSecrets } from "./_secrets.ts";
import { SharedOutput } from "./_shared_output.ts";
import { PostgresStore } from "./_postgres_store.ts";
import { CHANNEL } from "./sql/_tick.ts";

/** A clock that is further off than this is worth a line in the log. */
const SKEW = 5 * SECOND;

export interface JoinOptions extends StoreOptions {
  readonly database: string;
  readonly node: string;
  readonly labels: readonly string[];
  readonly lease: number;
  readonly maxRunning: number;
  readonly maxHistoryAge: number;
  readonly queueLimits: Readonly<Record<string, number>>;
  /** Hears that the store may have news. */
  stir(): void;
  onTrouble(message: string): void;
}

/** What is different for a daemon that is one of several. */
export interface Joined extends AsyncDisposable {
  readonly store: PostgresStore;
  /** With the folders for running jobs that are this cluster's. */
  readonly paths: StatePaths;
  readonly clock: Clock;
  /** It has the folder in it, so a job of another folder counts as cut off. */
  readonly boot: string;
  mayStart(): boolean;
  scrub(env: Readonly<Record<string, string>>): Record<string, string>;
  share(launcher: Launcher): Launcher;
}

/** Ids begin anew in each database, so each has its own folders and its own name for them. */
function placeIn(
  paths: StatePaths,
  cluster: string,
): StatePaths & { readonly id: string } {
  const home = `${paths.dir}/cluster-${cluster}`;
  const [run, output, file] = ["run", "output", "id"].map((name) =>
    `${home}/${name}`
  );
  for (const folder of [run, output]) {
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  }
  let id = ifExists(() => Deno.readTextFileSync(file));
  if (!id) {
    using made = Deno.openSync(file, {
      write: true,
      create: true,
      mode: 0o600,
    });
    made.writeSync(new TextEncoder().encode(id = crypto.randomUUID()));
    made.syncSync();
    syncParent(file);
  }
  // A copy of the folder lacks the markers that were made since, so it is another.
  return { ...paths, run, output, id: `${id}:${Deno.statSync(run).ino}` };
}

/** Logs stay behind only after a crash or a lost lease. */
function dropOldLogs({ run, output }: StatePaths, age: number): void {
  for (const { name } of Deno.readDirSync(output)) {
    const marker = `${run}/${name.replace(/log$/, "marker")}`;
    if (ifExists(() => Deno.statSync(marker))) continue;
    const path = `${output}/${name}`;
    if (Date.now() - +Deno.statSync(path).mtime! > age) Deno.removeSync(path);
  }
}

/** What a node should say of jobs in its folder that no daemon will run. */
function leftBehind(folder: StatePaths): string | undefined {
  const cure = "Stop this daemon, and run atd --import with the same database";
  if (unfinishedMove(folder)) {
    return `The move of this folder's jobs is unfinished. ${cure}`;
  }
  try {
    // Not upgraded, since an older release may yet want it.
    using store = new DatabaseSync(folder.database, { readOnly: true });
    if (!store.prepare("SELECT 1 FROM jobs WHERE state = 'pending'").get()) {
      return;
    }
  } catch {
    // There is none, or it is damaged, which is nothing to a node.
    return;
  }
  return `The pending jobs in ${folder.database} will not run. ${cure}`;
}

async function enter(
  db: Postgres,
  folder: StatePaths,
  options: JoinOptions,
  scrub: Joined["scrub"],
): Promise<Omit<Joined, typeof Symbol.asyncDispose>> {
  const { node, stir, onTrouble } = options;
  const paths = placeIn(folder, await migrate(db));
  dropOldLogs(paths, options.maxHistoryAge);
  const session = crypto.randomUUID();
  const boot = `${options.boot}:${paths.id}`;
  const asked = moment();
  // In JSON an infinite limit is null.
  const [{ answer }] = await db.query("CALL tickwire.enter($1, NULL)", [
    JSON.stringify({
      ...{ name: node, folder: paths.id, session, boot, version: VERSION },
      labels: [...new Set(options.labels)],
      lease: options.lease,
      hooked: options.hooked,
      max_running: options.maxRunning,
      max_pending: options.maxPending,
      queue_limits: Object.fromEntries(
        Object.entries(options.queueLimits).filter(([, n]) => n < Infinity),
      ),
    }),
  ]);
  const { at, since } = answer as { at: number; since: number };
  const lease = new Lease(options.lease);
  lease.confirm(asked, at, at + options.lease);
  const ahead = Math.round((Date.now() - at) / SECOND);
  if (Math.abs(ahead) * SECOND > SKEW) {
    onTrouble(
      `This machine's clock is ${Math.abs(ahead)} s ${
        ahead > 0 ? "ahead of" : "behind"
      } the database's. Jobs and the commands go by the database's`,
    );
  }
  const hint = leftBehind(folder);
  if (hint) onTrouble(hint);
  const timeout = Math.min(
    Math.max(options.lease / 2, 2 * SECOND),
    10 * SECOND,
  );
  return {
    store: new PostgresStore(db, {
      ...{ node, session, lease, since, timeout, scrub, stir, onTrouble },
    }),
    ...{ paths, boot, scrub, clock: lease.clock },
    mayStart: () => lease.held,
    share: (local) => new SharedOutput(local, { db, node, paths, onTrouble }),
  };
}

/** An error that names the database once. */
export function unusable({ description }: Target, cause: unknown): AtError {
  const reason = messageOf(cause);
  const message = reason.includes(description)
    ? reason
    : `Cannot use the database ${description}: ${reason}`;
  return new AtError("store", message, { cause });
}

/** Connects, makes the schema if need be, and takes the node's lease. */
export async function join(
  folder: StatePaths,
  options: JoinOptions,
): Promise<Joined> {
  const { node, lease, stir } = options;
  const target = targetOf(options.database);
  const db = new Postgres(target, {
    applicationName: `tickwire ${node}`,
    listen: {
      channel: CHANNEL,
      onNotify: (from) => from === node || stir(),
      onOpen: stir,
    },
  });
  const scrub: Joined["scrub"] = (env) => withoutSecrets(env, target.passwords);
  const joined = await enter(db, folder, options, scrub).catch(
    async (cause) => {
      await db[Symbol.asyncDispose]();
      throw unusable(target, cause);
    },
  );

  // A notification is only a hint. This finds the rest, and renews the lease.
  let cancel: () => void;
  (function poll() {
    cancel = systemClock.setTimer(Math.min(SECOND, lease / 12), () => {
      stir();
      poll();
    });
  })();
  return {
    ...joined,
    [Symbol.asyncDispose]() {
      cancel();
      return joined.store[Symbol.asyncDispose]();
    },
  };
}
