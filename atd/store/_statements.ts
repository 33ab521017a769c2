// All that is asked of SQLite, prepared once.
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { WINDOW } from "./_job_store.ts";
import {
  ENTRY_COLUMNS,
  FULL_COLUMNS,
  HAS_FAILED,
  JOB_COLUMNS,
} from "./_rows.ts";

/** What a job passes on to one that is made from it. */
const INHERITED = `queue, user, origin, timeout, mail, mail_to, umask, cwd,
  environment, script, long_script`;

const READY = "state = 'pending' AND blocked = 0";

function listing(condition: string): string {
  return `SELECT ${JOB_COLUMNS} FROM jobs WHERE id > ?1 ${condition}
    AND (?2 OR (ended_at IS NULL AND listed)) AND (?3 IS NULL OR queue = ?3)
    ORDER BY id LIMIT ?4`;
}

function latest(index: string, condition: string, time: string): string {
  return `SELECT ${JOB_COLUMNS} FROM jobs INDEXED BY ${index}
    WHERE ${condition} AND ${time} <= ?1 AND (${time} < ?1 OR id < ?2)
    ORDER BY ${time} DESC, id DESC LIMIT ?3`;
}

const PENDING = "jobs INDEXED BY pending_jobs WHERE state = 'pending'";

const SQL = {
  get: `SELECT ${JOB_COLUMNS} FROM jobs WHERE id = ?`,
  getNamed: `SELECT ${JOB_COLUMNS} FROM jobs WHERE name = ?
    ORDER BY id DESC LIMIT 1`,
  getLive: `SELECT ${JOB_COLUMNS} FROM jobs WHERE name = ? AND ended_at IS NULL
    ORDER BY id DESC LIMIT 1`,
  getFull: `SELECT ${FULL_COLUMNS} FROM jobs WHERE id = ?`,
  list: listing(""),
  listSome: listing("AND id IN (SELECT value FROM json_each(?5))"),
  pending: `SELECT count(*) AS count FROM ${PENDING}`,
  claimed: `SELECT id FROM jobs INDEXED BY running_jobs
    WHERE state = 'running'`,

  browseAll: `SELECT ${JOB_COLUMNS} FROM jobs WHERE id < ?2
    ORDER BY id DESC LIMIT ?3`,
  browseRunning: latest("running_jobs", "state = 'running'", "started_at"),
  browseFailed: latest("failed_jobs", HAS_FAILED, "ended_at"),
  browseEnded: latest("ended_jobs", "ended_at IS NOT NULL", "ended_at"),
  // Each has two halves, since SQLite does not seek by a pair of columns here.
  nextLane:
    `SELECT blocked, queue FROM ${PENDING} AND blocked = ?1 AND queue > ?2
    UNION ALL SELECT blocked, queue FROM ${PENDING} AND blocked > ?1
    ORDER BY blocked, queue LIMIT 1`,
  inLane:
    `SELECT due_at AS time, id FROM ${PENDING} AND blocked = ?1 AND queue = ?2
      AND due_at = ?3 AND id > ?4
    UNION ALL SELECT due_at, id FROM ${PENDING} AND blocked = ?1 AND queue = ?2
      AND due_at > ?3 AND due_at <= ?5
    ORDER BY time, id LIMIT ?6`,
  counts: `SELECT
    (SELECT count(*) FROM jobs INDEXED BY running_jobs WHERE state = 'running') AS running,
    (SELECT count(*) FROM jobs INDEXED BY failed_jobs WHERE ${HAS_FAILED}) AS failed`,

  nextQueue: `SELECT ${ENTRY_COLUMNS} FROM jobs WHERE ${READY}
    AND queue = (SELECT min(queue) FROM jobs WHERE ${READY} AND queue > ?)
    ORDER BY due_at, id LIMIT ${WINDOW}`,
  expiring: `SELECT ${ENTRY_COLUMNS} FROM jobs INDEXED BY expiring_jobs
    WHERE state = 'pending' AND deadline IS NOT NULL
    ORDER BY deadline LIMIT ${WINDOW}`,
  running: `SELECT queue, count(*) AS count FROM jobs INDEXED BY running_jobs
    WHERE state = 'running' GROUP BY queue`,
  owed: `SELECT id FROM jobs INDEXED BY owed_jobs WHERE owed
    ORDER BY ended_at LIMIT 1`,

  findKey: "SELECT job FROM keys WHERE key = ?",
  addKey: "INSERT INTO keys VALUES (?, ?, ?)",
  findEnvironment: "SELECT id FROM environments WHERE digest = ?",
  addEnvironment: "INSERT INTO environments (digest, variables) VALUES (?, ?)",
  addScript: "INSERT INTO scripts (script) VALUES (?)",
  add: `INSERT INTO jobs (due_at, submitted_at, plan, ${INHERITED})
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, coalesce(?, x''), ?)`,
  copy: `INSERT INTO jobs (due_at, submitted_at, plan, ${INHERITED})
    SELECT ?, ?, json_patch(plan, ?), ${INHERITED} FROM jobs WHERE id = ?`,
  move: "UPDATE jobs SET due_at = ? WHERE id = ?",
  unlist: "UPDATE jobs SET listed = 0 WHERE id = ?",
  claim: `UPDATE jobs SET state = 'running', started_at = ?3, boot = ?4
    WHERE id = ?1 AND due_at = ?2 AND ${READY} AND coalesce(deadline >= ?3, 1)`,
  overdue: `UPDATE jobs
    SET reason = coalesce(reason, 'it could not start before it expired')
    WHERE id = ? AND due_at = ? AND state = 'pending' AND deadline < ?
    AND (reason IS NULL OR ? IS NULL)`,
  drop: `UPDATE jobs SET state = ?, ended_at = ?, blocked = 0,
    output_size = coalesce(output_size, 0) WHERE id = ?`,
  end: `UPDATE jobs SET state = ?3, exit_code = ?4,
    ended_at = max(?5, started_at), output_size = coalesce(output_size, 0) + ?6,
    output_truncated = output_truncated OR ?7
    WHERE id = ?1 AND state = 'running'
    AND coalesce(json_array_length(attempts), 0) + 1 = ?2`,
  record: `UPDATE jobs SET attempts = json_insert(
      coalesce(attempts, '[]'), '$[#]', json_object(
        'state', state, 'startedAt', started_at, 'endedAt', ended_at,
        'exitCode', exit_code, 'outputSize', CAST(? AS INTEGER)))
    WHERE id = ? AND plan ->> 'retry'`,
  retry: `UPDATE jobs SET state = 'pending', due_at = ?, started_at = NULL,
    ended_at = NULL, exit_code = NULL, boot = NULL WHERE id = ? AND listed`,
  owe: "UPDATE jobs SET owed = ? WHERE id = ?",

  addWait: "INSERT INTO waits VALUES (?, ?, ?)",
  copyWaits: `INSERT INTO waits SELECT leader, ?, strict FROM waits
    WHERE job = ?`,
  block: `UPDATE jobs SET reason = ?2,
    blocked = (SELECT count(*) FROM waits WHERE job = ?1) WHERE id = ?1`,
  release: `UPDATE jobs SET blocked = blocked - 1,
    reason = coalesce(reason, CASE WHEN strict THEN ?2 END)
    FROM waits WHERE leader = ?1 AND job = jobs.id`,
  dropWaits: "DELETE FROM waits WHERE leader = ?1 OR job = ?1",

  expired: `SELECT id, owed AND ?4 AS owed,
      coalesce(json_array_length(attempts), 1) AS attempts
    FROM (
      SELECT id, row_number() OVER newest AS place,
        sum(output_size) OVER newest AS bytes
      FROM jobs WHERE ended_at IS NOT NULL
      WINDOW newest AS (ORDER BY ended_at DESC, id DESC)
    ) AS history JOIN jobs USING (id)
    WHERE ended_at < ?1
      OR (place > ?2 OR bytes > ?3 AND place > 1) AND NOT (owed AND ?4)`,
  forget: `DELETE FROM jobs WHERE id = ? AND ended_at IS NOT NULL
    RETURNING environment, long_script`,
  dropEnvironment: `DELETE FROM environments WHERE id = ?1
    AND NOT EXISTS (SELECT 1 FROM jobs WHERE environment = ?1)`,
  dropScript: `DELETE FROM scripts WHERE id = ?1
    AND NOT EXISTS (SELECT 1 FROM jobs WHERE long_script = ?1)`,
  forgetKeys: "DELETE FROM keys WHERE used_at < ?",
};

export type Statements = Readonly<Record<keyof typeof SQL, StatementSync>>;

export function prepareStatements(db: DatabaseSync): Statements {
  return Object.fromEntries(
    Object.entries(SQL).map(([name, text]) => [name, db.prepare(text)]),
  ) as Statements;
}
