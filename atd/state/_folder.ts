import { ifExists, syncParent } from "../_files.ts";
import { reasonOf } from "../_text.ts";
import { type StatePaths, statePaths } from "./_paths.ts";

const STICKY = 0o1000;
const OWN_ENTRY =
  /^(atd\.|cluster-|moved-|jobs\.db|(moving|token|host|port|run|output)(\.new)?$)/;

/** A state folder that this process has to itself until it is disposed of. */
export interface StateFolder extends StatePaths, Disposable {}

function makeFolder(dir: string): void {
  try {
    const existing = ifExists(() => Deno.statSync(dir));
    if (existing?.isDirectory) return;
    if (existing) throw new Error("it is a file");
    Deno.mkdirSync(dir, { recursive: true, mode: 0o700 });
    syncParent(dir);
  } catch (cause) {
    throw new Error(
      `Cannot use ${dir} as the state folder: ${reasonOf(cause)}`,
      { cause },
    );
  }
}

function makePrivate(dir: string): void {
  const { uid, mode } = Deno.statSync(dir);
  if (uid !== Deno.uid()) {
    throw new Error(
      `Cannot use ${dir} as the state folder: expected it to belong to uid ${Deno.uid()}, but its owner is uid ${uid}`,
    );
  }
  if ((mode! & 0o777) === 0o700) return;
  // Closing a folder such as /tmp or /var/lib would shut its other users out.
  const shared = mode! & STICKY ||
    [...Deno.readDirSync(dir)].some(({ name }) => !OWN_ENTRY.test(name));
  if (shared) {
    throw new Error(
      `Cannot use ${dir} as the state folder: it is open to other users and serves other uses. Name a folder of its own, or run chmod 700 on it`,
    );
  }
  Deno.chmodSync(dir, 0o700);
}

/** The system lets go of this lock when its holder dies, however it dies. */
async function lock({ dir, lock: path }: StatePaths): Promise<Deno.FsFile> {
  const file = Deno.openSync(path, { write: true, create: true, mode: 0o600 });
  try {
    // A child that a dying daemon has just forked shares the lock until its exec.
    for (let tries = 0; !file.tryLockSync(true); tries++) {
      if (tries === 10) {
        const pid = Deno.readTextFileSync(path).trim() || "unknown";
        throw new Error(
          `Another atd already running with pid ${pid} on ${dir}`,
        );
      }
      await new Promise((resolve) => setTimeout(resolve, 25));
    }
    // Written over the old one, for which a full disk still has room.
    const pid = new TextEncoder().encode(`${Deno.pid}\n`);
    file.truncateSync(file.writeSync(pid));
    return file;
  } catch (error) {
    file.close();
    throw error;
  }
}

/** Whether a daemon has the folder now. One that was killed leaves its files. */
export function isInUse({ lock }: StatePaths): boolean {
  using file = ifExists(() => Deno.openSync(lock));
  return file !== undefined && !file.tryLockSync(false);
}

/** The pid of the daemon that has the folder now, if one does. */
export function daemonPid(paths: StatePaths): number | undefined {
  return isInUse(paths) ? Number(Deno.readTextFileSync(paths.lock)) : undefined;
}

/** Makes the folder if need be, closes it to other users, and locks it. */
export async function openStateFolder(stateDir?: string): Promise<StateFolder> {
  const { dir } = statePaths(stateDir);
  makeFolder(dir);
  makePrivate(dir);
  // A running job is known by its path, so every daemon must spell it alike.
  const paths = statePaths(Deno.realPathSync(dir));
  for (const folder of [paths.run, paths.output]) {
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  }
  const held = await lock(paths);
  return { ...paths, [Symbol.dispose]: () => held.close() };
}
