// Copies a SQLite store into a cluster's tables, in one transaction.
import { MINUTE } from "@std/datetime/constants";
import type { DatabaseSync } from "node:sqlite";
import { JobFiles } from "../launch/_job_files.ts";
import type { Postgres } from "../postgres/_postgres_client.ts";
import type { StatePaths } from "../state/_paths.ts";
import type { Row } from "../store/_rows.ts";

/** Rows are sent once their JSON is so long. */
const BATCH = 1024 * 1024;
/** For each statement, and for the server's wait for the next. */
const TIMEOUT = MINUTE;

/** The columns that both stores have, other than ids and the script. */
const SHARED = `state, queue, "user", origin, listed, due_at, submitted_at,
  started_at, ended_at, exit_code, output_size, output_truncated, timeout, mail,
  mail_to, umask, cwd, plan, attempts, blocked, reason`;

const given = (table: string) =>
  `json_populate_recordset(NULL::tickwire.${table}, $1) AS given`;

const SQL = {
  // The statistics know nothing of the rows that this transaction has added.
  settings: `SELECT set_config('enable_seqscan', 'off', true),
    set_config('jit', 'off', true), set_config('lock_timeout', '5s', true),
    set_config('idle_in_transaction_session_timeout', '${TIMEOUT}', true),
    CASE WHEN current_setting('synchronous_commit') = 'off'
      THEN set_config('synchronous_commit', 'on', true) END`,
  // It waits for an earlier try, whose COMMIT may be under way.
  move: "SELECT shift, jobs FROM tickwire.imports WHERE id = $1 FOR UPDATE",
  hook: `SELECT name FROM tickwire.nodes WHERE hooked
    ORDER BY name = $1 DESC, expires_at DESC LIMIT 1`,
  // In place of a digest, they get a mark of the move. If they shared a row with
  // a live job, a daemon would wait for this transaction, or drop the row under it.
  environments: `INSERT INTO tickwire.environments (digest, variables)
    SELECT $2::bytea || int8send(id), variables FROM ${given("environments")}`,
  jobs: `INSERT INTO tickwire.jobs (${SHARED}, id, script, owed_to, environment)
    SELECT ${SHARED}, id, script, owed_to, (SELECT id FROM tickwire.environments
      WHERE digest = $2::bytea || int8send(given.environment))
    FROM ${given("jobs")}`,
  waits: `INSERT INTO tickwire.waits SELECT * FROM ${given("waits")}`,
  outputs: `INSERT INTO tickwire.outputs SELECT * FROM ${given("outputs")}`,
  keys: `INSERT INTO tickwire.keys SELECT * FROM ${given("keys")}
    ON CONFLICT DO NOTHING`,
};

type Rows = Iterable<Row> | AsyncIterable<Row>;

export interface Source {
  readonly store: DatabaseSync;
  readonly paths: StatePaths;
  /** The id of the move. */
  readonly id: string;
  /** Whose hook is owed the calls, if no node has one yet. */
  readonly node: string;
  scrub(env: Record<string, string>): Record<string, string>;
}

export interface Copied {
  readonly jobs: number;
  /** What was added to each id. */
  readonly shift: number;
}

function bytea(bytes: unknown): string {
  return `\\x${(bytes as Uint8Array).toHex()}`;
}

function shifted(json: string, shift: number): object {
  const { after, previous, ...plan } = JSON.parse(json);
  return {
    ...plan,
    after: after?.map((id: number) => id + shift),
    previous: previous && previous + shift,
  };
}

function* environmentsOf({ store, scrub }: Source): Generator<Row> {
  const all = store.prepare("SELECT id, variables FROM environments");
  for (const { id, variables } of all.iterate()) {
    const kept = scrub(JSON.parse(variables as string));
    yield { id, variables: JSON.stringify(kept) };
  }
}

function* jobsOf(
  { store }: Source,
  shift: number,
  hook: string,
): Generator<Row> {
  const all = store.prepare(`SELECT ${SHARED}, id + ? AS id, owed, environment,
      coalesce((SELECT script FROM scripts s WHERE s.id = long_script), script) AS script
    FROM jobs`);
  for (const row of all.iterate(shift)) {
    const { plan, attempts, reason } = row as Record<string, string | null>;
    yield {
      ...row,
      script: bytea(row.script),
      plan: plan && shifted(plan, shift),
      attempts: attempts && JSON.parse(attempts),
      reason: reason?.replace(/(?<=^job )\d+/, (id) => `${Number(id) + shift}`),
      owed_to: row.owed ? hook : undefined,
    };
  }
}

async function* outputsOf(
  { store, paths }: Source,
  shift: number,
): AsyncGenerator<Row> {
  const started = store.prepare(`SELECT id,
      coalesce(json_array_length(attempts), 1) AS attempts
    FROM jobs WHERE started_at IS NOT NULL OR attempts IS NOT NULL`);
  for (const row of started.iterate()) {
    const { id, attempts } = row as Record<string, number>;
    for (let attempt = 1; attempt <= attempts; attempt++) {
      const files = new JobFiles(paths, id, attempt);
      for (let start = 0;;) {
        const piece = await files.readOutput(start, Infinity);
        if (piece.length === 0) break;
        yield { job: id + shift, attempt, start, data: bytea(piece) };
        start += piece.length;
      }
    }
  }
}

/** The rows as JSON arrays. */
async function* batches(rows: Rows): AsyncGenerator<string> {
  let text = "";
  for await (const row of rows) {
    text += (text ? "," : "[") + JSON.stringify(row);
    if (text.length < BATCH) continue;
    yield `${text}]`;
    text = "";
  }
  if (text) yield `${text}]`;
}

/** Copies all or nothing, and nothing if an earlier try has copied all. */
export async function copyStore(db: Postgres, source: Source): Promise<Copied> {
  const { store, id, node } = source;
  const { span, jobs, pending } = store.prepare(`SELECT
      coalesce((SELECT seq FROM sqlite_sequence WHERE name = 'jobs'), 0) AS span,
      count(*) AS jobs, count(*) FILTER (WHERE state = 'pending') AS pending
    FROM jobs`).get() as Record<string, number>;
  await db.query("CALL tickwire.begin_import($1, $2)", [id, span]);

  return await db.transaction(async (query) => {
    await query("SET TRANSACTION ISOLATION LEVEL READ COMMITTED");
    await query(SQL.settings);
    const [move] = await query(SQL.move, [id]);
    const shift = move.shift as number;
    if (move.jobs !== null) return { jobs, shift };
    const hook = (await query(SQL.hook, [node]))[0]?.name as string ?? node;
    const send = async (text: string, rows: Rows, ...values: string[]) => {
      for await (const batch of batches(rows)) {
        await query(text, [batch, ...values], { timeout: TIMEOUT });
      }
    };
    const waits = store.prepare(
      "SELECT leader + ?1 AS leader, job + ?1 AS job, strict FROM waits",
    );
    const keys = store.prepare("SELECT key, job + ? AS job, used_at FROM keys");
    await send(SQL.environments, environmentsOf(source), id);
    await send(SQL.jobs, jobsOf(source, shift, hook), id);
    await send(SQL.outputs, outputsOf(source, shift));
    await send(SQL.waits, waits.iterate(shift));
    // Last, since a submission with one of these keys waits from here on.
    await send(SQL.keys, keys.iterate(shift));
    await query("SELECT tickwire.end_import($1, $2, $3)", [id, jobs, pending]);
    return { jobs, shift };
  });
}
