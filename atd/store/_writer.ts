// Transactions on a disk that may be full.
import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../internal/errors.ts";
import type { Reserve } from "../state/_reserve.ts";
import { transaction } from "./_database.ts";

/** SQLite lets its log grow to 4 MB, which must not be the last of the room. */
const ROOM_FOR_LOG = 8 * 1024 * 1024;

/** Moves the write-ahead log into the database, and gives its room back. */
export function emptyLog(db: DatabaseSync): void {
  try {
    db.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch { /* All is safe in the log, which a later call empties. */ }
}

/**
 * Runs `work` in a transaction, and once more if room can be made for it. Only
 * `essential` work, which lets jobs end or go, may draw on the reserve.
 */
export function write<T>(
  db: DatabaseSync,
  work: () => T,
  { reserve, essential }: { reserve?: Reserve; essential: boolean },
): T {
  try {
    return transaction(db, work);
  } catch (error) {
    if (!reserve || !/disk (is full|I\/O)/.test(messageOf(error))) throw error;
    if (essential) reserve.release();
    emptyLog(db);
    return transaction(db, work);
  } finally {
    if (reserve && reserve.spare < ROOM_FOR_LOG) emptyLog(db);
    reserve?.fill();
  }
}
