// The move of a state folder's jobs into a cluster. Each step can be done again.
import { messageOf } from "../../internal/errors.ts";
import { Postgres } from "../postgres/_postgres_client.ts";
import { targetOf } from "../postgres/_target.ts";
import {
  beginMove,
  destinationOf,
  finishMove,
  hasStore,
  lastMove,
  prepareMove,
  unfinishedMove,
} from "../state/_move.ts";
import type { StatePaths } from "../state/_paths.ts";
import { openDatabase } from "../store/_database.ts";
import { type Copied, copyStore, type Source } from "./_copy_store.ts";
import { unusable } from "./_join.ts";
import { migrate } from "./_migrations.ts";
import { withoutSecrets } from "./_secrets.ts";

export interface Moved extends Copied {
  /** The database, without its password. */
  readonly description: string;
  /** The folder that has the old store. */
  readonly dir: string;
}

/** It upgrades an older store, as a daemon would, and takes in the log of one that crashed. */
function refuseRunning({ database }: StatePaths): void {
  using store = openDatabase(database);
  const job = store.prepare("SELECT id FROM jobs WHERE state = 'running'")
    .get();
  if (!job) return;
  throw new Error(
    `Cannot move the jobs: job ${job.id} is running, or its end is not yet recorded. Start atd without a database, and stop it once atq --all shows no running job`,
  );
}

/** The command that finished a move may have died before it could say so. */
async function recall(
  db: Postgres,
  folder: StatePaths,
): Promise<Omit<Moved, "description">> {
  const aside = lastMove(folder);
  const [move] = await db.query(
    "SELECT jobs, shift FROM tickwire.imports WHERE id = $1 AND jobs IS NOT NULL",
    [(aside && destinationOf(aside)?.id) ?? null],
  );
  if (move) return { ...move as unknown as Copied, dir: aside!.dir };
  throw new Error(`Cannot move the jobs: there is no ${folder.database}`);
}

async function copy(
  db: Postgres,
  source: Omit<Source, "store">,
): Promise<Copied> {
  const { database, dir } = source.paths;
  try {
    using store = openDatabase(database);
    return await copyStore(db, { ...source, store });
  } catch (cause) {
    throw new Error(
      `Cannot finish the move: ${
        messageOf(cause)
      }. The jobs are kept in ${dir}. Run the command again`,
      { cause },
    );
  }
}

/** Moves the jobs of a locked folder, or finishes a move that failed. */
export async function importFolder(
  folder: StatePaths,
  { database, node }: { database: string; node: string },
): Promise<Moved> {
  const target = targetOf(database);
  const { description, passwords } = target;
  await using db = new Postgres(target, { applicationName: "tickwire import" });
  // First, so that a mistake in the address leaves the folder as it is.
  const cluster = await migrate(db).catch((cause) => {
    throw unusable(target, cause);
  });
  let paths = unfinishedMove(folder);
  if (!paths) {
    if (!hasStore(folder)) return { ...await recall(db, folder), description };
    refuseRunning(folder);
    paths = beginMove(folder);
  }
  const proposed = { id: crypto.randomUUID(), cluster, description };
  const { id, ...bound } = prepareMove(folder, paths, proposed);
  if (bound.cluster !== cluster) {
    throw new Error(
      `Cannot move the jobs: their move to another database, ${bound.description}, is unfinished. Finish it, or if that database will never run them, remove ${paths.note}`,
    );
  }
  const scrub: Source["scrub"] = (env) => withoutSecrets(env, passwords);
  const copied = await copy(db, { paths, id, node, scrub });
  return { ...copied, description, dir: finishMove(folder, paths).dir };
}
