// Where a state folder's own store is, during and after its move to a cluster.
import {
  discard,
  exists,
  ifExists,
  syncParent,
  writePrivate,
} from "../_files.ts";
import { type StatePaths, statePaths } from "./_paths.ts";

/** Where a store is bound for. It is on disk before the database hears of it. */
export interface Destination {
  /** Names this one move in the database. */
  readonly id: string;
  readonly cluster: string;
  /** For people. It has no password. */
  readonly description: string;
}

/** A store that is set aside, laid out as in a state folder. */
export interface SetAside extends StatePaths {
  readonly note: string;
}

function asideIn({ dir }: StatePaths, name: string): SetAside {
  const note = `${dir}/${name}/destination`;
  return { ...statePaths(`${dir}/${name}`), note };
}

function renameForGood(from: string, to: string): void {
  Deno.renameSync(from, to);
  syncParent(to);
  syncParent(from);
}

function lastNumber({ dir }: StatePaths): number {
  return [...Deno.readDirSync(dir)].reduce(
    (last, { name }) =>
      Math.max(last, Number(/^moved-(\d+)$/.exec(name)?.[1] ?? 0)),
    0,
  );
}

export function hasStore({ database }: StatePaths): boolean {
  return exists(database);
}

/** The store of a move that has begun and not finished, if there is one. */
export function unfinishedMove(folder: StatePaths): SetAside | undefined {
  const aside = asideIn(folder, "moving");
  return hasStore(aside) ? aside : undefined;
}

/** The store of the last move that has finished, if it is still there. */
export function lastMove(folder: StatePaths): SetAside | undefined {
  const aside = asideIn(folder, `moved-${lastNumber(folder)}`);
  return hasStore(aside) ? aside : undefined;
}

/** Takes the store, which must be closed, out of every daemon's reach. */
export function beginMove(folder: StatePaths): SetAside {
  // The last to close it takes the log in. Without that, it would lose jobs.
  if (exists(`${folder.database}-wal`)) {
    throw new Error(
      `Cannot move the jobs: another program has ${folder.database} open`,
    );
  }
  const aside = asideIn(folder, "moving");
  Deno.mkdirSync(aside.dir, { recursive: true, mode: 0o700 });
  // It would be that of a move which was given up.
  discard(aside.note);
  syncParent(aside.dir);
  renameForGood(folder.database, aside.database);
  return aside;
}

export function destinationOf({ note }: SetAside): Destination | undefined {
  const text = ifExists(() => Deno.readTextFileSync(note));
  return text ? JSON.parse(text) : undefined;
}

/** Does what is left before the copy. A move keeps the destination that it has. */
export function prepareMove(
  folder: StatePaths,
  aside: SetAside,
  proposed: Destination,
): Destination {
  if (!exists(aside.output)) renameForGood(folder.output, aside.output);
  if (!destinationOf(aside)) writePrivate(aside.note, JSON.stringify(proposed));
  using note = Deno.openSync(aside.note);
  note.syncSync();
  syncParent(aside.note);
  return destinationOf(aside)!;
}

/** Gives the store its last place. */
export function finishMove(folder: StatePaths, aside: SetAside): SetAside {
  const moved = asideIn(folder, `moved-${lastNumber(folder) + 1}`);
  renameForGood(aside.dir, moved.dir);
  return moved;
}
