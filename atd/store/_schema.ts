/** Marks the file as ours: "Tkwa" in ASCII. */
export const APPLICATION_ID = 0x546b7761;

/**
 * The step at index n takes a database from version n to n + 1. A released
 * step is never edited: a change of the schema is a new step.
 */
export const MIGRATIONS: readonly string[] = [
  `
  -- Most jobs have the same variables as many others, so each set is kept once.
  CREATE TABLE environments (
    id        INTEGER PRIMARY KEY,
    digest    TEXT NOT NULL UNIQUE, -- SHA-256 of variables, in hexadecimal
    variables TEXT NOT NULL         -- a JSON object of strings
  ) STRICT;

  -- Times are milliseconds since 1970.
  CREATE TABLE jobs (
    id               INTEGER PRIMARY KEY AUTOINCREMENT,
    state            TEXT NOT NULL DEFAULT 'pending',
    lane             TEXT NOT NULL, -- timed or batch
    queue            TEXT NOT NULL,
    user             TEXT NOT NULL,
    origin           TEXT NOT NULL, -- control or two-line
    listed           INTEGER NOT NULL DEFAULT 1, -- 0 once removed while running
    due_at           INTEGER NOT NULL,
    submitted_at     INTEGER NOT NULL,
    started_at       INTEGER,
    ended_at         INTEGER,
    boot             TEXT,          -- the boot in which the job was claimed
    exit_code        INTEGER,
    output_size      INTEGER,
    output_truncated INTEGER NOT NULL DEFAULT 0,
    timeout          INTEGER,
    mail             TEXT NOT NULL, -- output, always or never
    mail_to          TEXT,
    umask            INTEGER NOT NULL,
    cwd              TEXT NOT NULL,
    environment      INTEGER NOT NULL REFERENCES environments,
    script           BLOB NOT NULL
  ) STRICT;

  CREATE INDEX pending_jobs ON jobs (lane, due_at) WHERE state = 'pending';
  CREATE INDEX running_jobs ON jobs (id) WHERE state = 'running';
  CREATE INDEX ended_jobs ON jobs (ended_at, output_size)
    WHERE ended_at IS NOT NULL;
  CREATE INDEX jobs_by_environment ON jobs (environment);
  `,
];
