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
  `
  -- A change to a row writes all of it again, so a long script is kept apart,
  -- and jobs.script has only its start. The runs of a series share it.
  CREATE TABLE scripts (id INTEGER PRIMARY KEY, script BLOB NOT NULL) STRICT;
  ALTER TABLE jobs ADD long_script INTEGER;
  INSERT INTO scripts SELECT id, script FROM jobs WHERE length(script) > 1024;
  UPDATE jobs SET long_script = id, script = substr(script, 1, 1024)
    WHERE id IN (SELECT id FROM scripts);
  CREATE INDEX jobs_by_script ON jobs (long_script)
    WHERE long_script IS NOT NULL;

  DROP INDEX pending_jobs;
  ALTER TABLE jobs DROP lane;

  -- JSON: name, retry, retryDelay, expires, repeat, after and previous.
  ALTER TABLE jobs ADD plan TEXT;
  -- JSON: the attempts that have ended, if the plan has retry.
  ALTER TABLE jobs ADD attempts TEXT;
  -- How many rows of waits hold it back.
  ALTER TABLE jobs ADD blocked INTEGER NOT NULL DEFAULT 0;
  -- Why it was skipped, or is about to be.
  ALTER TABLE jobs ADD reason TEXT;
  -- 1 from its end until the hook has been called.
  ALTER TABLE jobs ADD owed INTEGER NOT NULL DEFAULT 0;
  ALTER TABLE jobs ADD name TEXT AS (plan ->> 'name');
  ALTER TABLE jobs ADD deadline INTEGER AS (CASE
    WHEN reason IS NOT NULL THEN -9e15
    WHEN attempts IS NULL THEN due_at + (plan ->> 'expires')
  END);

  CREATE INDEX pending_jobs ON jobs (blocked, queue, due_at)
    WHERE state = 'pending';
  CREATE INDEX expiring_jobs ON jobs (deadline)
    WHERE state = 'pending' AND deadline IS NOT NULL;
  CREATE INDEX named_jobs ON jobs (name) WHERE name IS NOT NULL;
  CREATE INDEX owed_jobs ON jobs (ended_at) WHERE owed;
  CREATE INDEX failed_jobs ON jobs (ended_at)
    WHERE state IN ('failed', 'timed-out', 'interrupted', 'skipped');

  CREATE TABLE waits (
    leader INTEGER NOT NULL, -- has not ended
    job    INTEGER NOT NULL, -- is pending
    strict INTEGER NOT NULL, -- 1 if the leader must be done, 0 if any end will do
    PRIMARY KEY (leader, job)
  ) STRICT, WITHOUT ROWID;
  CREATE INDEX waits_by_job ON waits (job);

  -- A key outlasts its job, which may leave the history at once.
  CREATE TABLE keys (
    key     TEXT PRIMARY KEY,
    job     INTEGER NOT NULL,
    used_at INTEGER NOT NULL
  ) STRICT, WITHOUT ROWID;
  `,
];
