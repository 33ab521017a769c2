import { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../internal/errors.ts";
import { discard, ifExists, syncParent } from "../_files.ts";
import { AtError } from "../error.ts";
import { APPLICATION_ID, MIGRATIONS } from "./_schema.ts";

/** Checking a larger file would delay the start. Its damage shows on use. */
const LARGEST_CHECKED = 32 * 1024 * 1024;

/** The path of a database that needs no file and no permission. */
export const IN_MEMORY = ":memory:";

/** Options for {@linkcode openDatabase}. */
export interface DatabaseOptions {
  /** The highest id that an earlier store may have used, asked of a new one. */
  lastId?: () => number;
  migrations?: readonly string[];
}

/** Runs `act` in a transaction. */
export function transaction<T>(db: DatabaseSync, act: () => T): T {
  db.exec("BEGIN IMMEDIATE");
  try {
    const result = act();
    db.exec("COMMIT");
    return result;
  } catch (error) {
    // After some errors, such as a full disk, SQLite has rolled back by itself.
    if (db.isTransaction) db.exec("ROLLBACK");
    throw error;
  }
}

function pragma(db: DatabaseSync, name: string): unknown {
  return Object.values(db.prepare(`PRAGMA ${name}`).get()!)[0];
}

function migrate(db: DatabaseSync, migrations: readonly string[]): void {
  const version = pragma(db, "user_version") as number;
  if (version === migrations.length) return;
  transaction(db, () => {
    for (const step of migrations.slice(version)) db.exec(step);
    db.exec(`PRAGMA application_id = ${APPLICATION_ID}`);
    db.exec(`PRAGMA user_version = ${migrations.length}`);
  });
}

/** Builds the file under another name, so that an empty one is always damage. */
function create(path: string, lastId: number): void {
  if (ifExists(() => Deno.statSync(`${path}-wal`))) {
    throw new Error(`it is missing, but its log ${path}-wal is there`);
  }
  const draft = `${path}.new`;
  discard(`${draft}-journal`);
  // SQLite gives its other files the mode of this one.
  Deno.writeFileSync(draft, new Uint8Array(), { mode: 0o600 });
  const db = new DatabaseSync(draft);
  try {
    migrate(db, MIGRATIONS);
    db.prepare(
      "INSERT INTO sqlite_sequence VALUES ('jobs', CAST(? AS INTEGER))",
    )
      .run(lastId);
  } finally {
    db.close();
  }
  Deno.renameSync(draft, path);
  syncParent(path);
}

function check(db: DatabaseSync, size: number, newest: number): void {
  if (pragma(db, "application_id") !== APPLICATION_ID) {
    throw new Error("it is damaged, or not a job store");
  }
  const version = pragma(db, "user_version") as number;
  if (version > newest) {
    throw new Error(
      `expected schema version ${newest} or older, received ${version}, which needs a newer Tickwire`,
    );
  }
  const verdict = size > LARGEST_CHECKED ? "ok" : pragma(db, "quick_check(1)");
  if (verdict !== "ok") {
    throw new Error(`it is damaged (${String(verdict).replace(/\s+/g, " ")})`);
  }
}

/** Those that version 0.1 freed may still hold the variables of forgotten jobs. */
function dropFreePages(db: DatabaseSync): void {
  try {
    if (pragma(db, "freelist_count") === 0) return;
    db.exec("VACUUM; PRAGMA wal_checkpoint(TRUNCATE)");
  } catch { /* The disk has no room for it, and the next start tries again. */ }
}

function connect(path: string, options: DatabaseOptions): DatabaseSync {
  const { lastId, migrations = MIGRATIONS } = options;
  const onDisk = path !== IN_MEMORY;
  if (onDisk && !ifExists(() => Deno.lstatSync(path))) {
    create(path, lastId?.() ?? 0);
  }
  const size = onDisk ? Deno.statSync(path).size : 0;
  // Opening an empty file would make SQLite delete the log beside it.
  if (onDisk && size === 0) throw new Error("it is damaged (it is empty)");
  const db = new DatabaseSync(path);
  try {
    db.exec("PRAGMA busy_timeout = 1000");
    if (onDisk) check(db, size, migrations.length);
    // On macOS only `fullfsync` gets past the drive's cache. `secure_delete`
    // keeps the variables of forgotten jobs out of free pages. A job's variables
    // are found in the transaction that adds it, and a second look for them
    // would be a tenth of the work.
    db.exec(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = FULL;
      PRAGMA fullfsync = ON;
      PRAGMA secure_delete = ON;
      PRAGMA foreign_keys = OFF;
      PRAGMA journal_size_limit = 16777216;
    `);
    migrate(db, migrations);
    if (size <= LARGEST_CHECKED) dropFreePages(db);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Opens or creates the database, at the newest version. It never replaces one. */
export function openDatabase(
  path: string,
  options: DatabaseOptions = {},
): DatabaseSync {
  try {
    return connect(path, options);
  } catch (cause) {
    const reason = messageOf(cause).replace(
      /^(file is not a database|database disk image is malformed).*/s,
      "it is damaged ($1)",
    );
    throw new AtError(
      "store",
      `Cannot open the job store ${path}: ${reason}. The file was left as it is`,
      { cause },
    );
  }
}
