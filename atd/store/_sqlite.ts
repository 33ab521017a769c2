import { createHash } from "node:crypto";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { messageOf } from "../../internal/errors.ts";
import { AtError } from "../error.ts";
import type { Job } from "../job.ts";
import type { Reserve } from "../state/_reserve.ts";
import {
  addedJob,
  FULL_COLUMNS,
  fullJobOf,
  JOB_COLUMNS,
  jobOf,
} from "./_rows.ts";
import {
  type Changes,
  classOf,
  type Committed,
  type Exit,
  type Filter,
  type FullJob,
  type NewJob,
  type QueueEntry,
  type Removal,
  type Retention,
  type Store,
} from "./_job_store.ts";
import { emptyLog, write } from "./_writer.ts";

const SQL = {
  findEnvironment: "SELECT id FROM environments WHERE digest = ?",
  addEnvironment: "INSERT INTO environments (digest, variables) VALUES (?, ?)",
  dropEnvironment: `DELETE FROM environments WHERE id = ?1
    AND NOT EXISTS (SELECT 1 FROM jobs WHERE environment = ?1)`,
  add: `INSERT INTO jobs (lane, queue, user, origin, due_at, submitted_at,
    timeout, mail, mail_to, umask, cwd, environment, script)
    VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, coalesce(?, x''))`,
  remove: `UPDATE jobs SET state = 'removed', ended_at = ?, output_size = 0
    WHERE id = ? AND state = 'pending'`,
  unlist: "UPDATE jobs SET listed = 0 WHERE id = ? AND state = 'running'",
  claim: `UPDATE jobs SET state = 'running', started_at = ?, boot = ?
    WHERE id = ? AND state = 'pending'`,
  end: `UPDATE jobs SET state = ?, exit_code = ?, output_size = ?,
    output_truncated = ?, ended_at = max(?, started_at)
    WHERE id = ? AND state = 'running'`,
  load: `SELECT id, due_at AS due FROM jobs
    WHERE state = 'pending' AND lane = ? ORDER BY due_at, id LIMIT ?`,
  pending: "SELECT count(*) AS count FROM jobs WHERE state = 'pending'",
  running: `SELECT id FROM jobs INDEXED BY running_jobs
    WHERE state = 'running'`,
  get: `SELECT ${JOB_COLUMNS} FROM jobs WHERE id = ?`,
  getFull: `SELECT ${FULL_COLUMNS} FROM jobs WHERE id = ?`,
  list: listing(""),
  listSome: listing("AND id IN (SELECT value FROM json_each(?5))"),
  expired: `SELECT id FROM (
      SELECT id, ended_at, row_number() OVER newest AS place,
        sum(output_size) OVER newest AS bytes
      FROM jobs WHERE ended_at IS NOT NULL
      WINDOW newest AS (ORDER BY ended_at DESC, id DESC)
    ) WHERE ended_at < ? OR place > ? OR (bytes > ? AND place > 1)`,
  forget: `DELETE FROM jobs WHERE id = ? AND ended_at IS NOT NULL
    RETURNING environment`,
};

/**
 * The environments of one tick, by object and by JSON. It saves encoding,
 * hashing and finding the same variables for every job.
 */
type Known = Map<object | string, number>;

function listing(condition: string): string {
  return `SELECT ${JOB_COLUMNS} FROM jobs WHERE id > ?1 ${condition}
    AND (?2 OR (ended_at IS NULL AND listed)) AND (?3 IS NULL OR queue = ?3)
    ORDER BY id LIMIT ?4`;
}

/** The store of a single daemon, in SQLite. */
export class SqliteStore implements Store {
  readonly #db: DatabaseSync;
  readonly #boot: string;
  readonly #reserve: Reserve | undefined;
  readonly #sql: Record<keyof typeof SQL, StatementSync>;

  /** Takes over `db`. Claims are marked with `boot`. */
  constructor(db: DatabaseSync, boot: string, reserve?: Reserve) {
    this.#db = db;
    this.#boot = boot;
    this.#reserve = reserve;
    this.#sql = Object.fromEntries(
      Object.entries(SQL).map(([name, text]) => [name, db.prepare(text)]),
    ) as Record<keyof typeof SQL, StatementSync>;
  }

  commit(changes: Changes): Promise<Committed> {
    const { now, add, remove, claim, end, load, window } = changes;
    const essential = add.length === 0 && end.length + remove.length > 0;
    return this.#write(essential, () => {
      const known: Known = new Map();
      return {
        added: add.map((job) => this.#add(job, now, known)),
        removed: remove.map((id) => this.#remove(id, now)),
        claimed: claim.flatMap((id) => this.#claim(id, now) ?? []),
        ended: end.flatMap((exit) => this.#end(exit) ?? []),
        loaded: Object.fromEntries(load.map((jobClass) => [
          jobClass,
          this.#sql.load.all(jobClass, window).map(({ id, due }) =>
            ({ id, due }) as QueueEntry
          ),
        ])),
      };
    });
  }

  survey(): Promise<{ pending: number; running: readonly number[] }> {
    return this.#read(() => ({
      pending: this.#sql.pending.get()!.count as number,
      running: this.#sql.running.all().map(({ id }) => id as number),
    }));
  }

  get(id: number): Promise<Job | undefined> {
    return this.#read(() => this.#get(id));
  }

  getFull(id: number): Promise<FullJob | undefined> {
    return this.#read(() => this.#getFull(id));
  }

  list(filter: Filter, after: number, limit: number): Promise<readonly Job[]> {
    const { all, queue = null, ids } = filter;
    const values = [after, all ? 1 : 0, queue, limit];
    return this.#read(
      () =>
        (ids
          ? this.#sql.listSome.all(...values, JSON.stringify(ids))
          : this.#sql.list.all(...values)).map(jobOf),
    );
  }

  expired({ endedSince, maxJobs, maxBytes }: Retention): Promise<number[]> {
    return this.#read(() =>
      this.#sql.expired.all(endedSince, maxJobs, maxBytes)
        .map(({ id }) => id as number)
    );
  }

  async forget(ids: readonly number[]): Promise<void> {
    await this.#write(true, () => {
      for (const id of ids) {
        const row = this.#sql.forget.get(id);
        if (row) this.#sql.dropEnvironment.run(row.environment);
      }
    });
    // The log still has the pages as they were, with the jobs' secrets.
    emptyLog(this.#db);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#attempt("close", () => this.#db.close());
  }

  #read<T>(work: () => T): Promise<T> {
    return this.#attempt("read", work);
  }

  #write<T>(essential: boolean, work: () => T): Promise<T> {
    const options = { essential, reserve: this.#reserve };
    return this.#attempt("write to", () => write(this.#db, work, options));
  }

  #attempt<T>(act: string, work: () => T): Promise<T> {
    try {
      return Promise.resolve(work());
    } catch (cause) {
      const message = `Cannot ${act} the job store: ${messageOf(cause)}`;
      return Promise.reject(new AtError("store", message, { cause }));
    }
  }

  #get(id: number): Job | undefined {
    const row = this.#sql.get.get(id);
    return row && jobOf(row);
  }

  #getFull(id: number): FullJob | undefined {
    const row = this.#sql.getFull.get(id);
    return row && fullJobOf(row);
  }

  #environment(env: NewJob["env"], known: Known): number {
    let id = known.get(env);
    if (id !== undefined) return id;
    const variables = JSON.stringify(env);
    id = known.get(variables) ?? this.#store(variables);
    known.set(env, id).set(variables, id);
    return id;
  }

  #store(variables: string): number {
    const digest = createHash("sha256").update(variables).digest("hex");
    return Number(
      this.#sql.findEnvironment.get(digest)?.id ??
        this.#sql.addEnvironment.run(digest, variables).lastInsertRowid,
    );
  }

  #add(job: NewJob, now: number, known: Known): Job {
    const environment = this.#environment(job.env, known);
    const { lastInsertRowid } = this.#sql.add.run(
      classOf(job.queue),
      job.queue,
      job.user,
      job.origin,
      job.due,
      now,
      job.timeout,
      job.mail,
      job.mailTo,
      job.umask,
      job.cwd,
      environment,
      job.script,
    );
    return addedJob(Number(lastInsertRowid), job, now);
  }

  #remove(id: number, now: number): Removal {
    const ended = this.#sql.remove.run(now, id).changes === 1;
    if (!ended) this.#sql.unlist.run(id);
    return { job: this.#get(id), ended };
  }

  #claim(id: number, now: number): FullJob | undefined {
    const { changes } = this.#sql.claim.run(now, this.#boot, id);
    return changes === 1 ? this.#getFull(id) : undefined;
  }

  #end(exit: Exit): Job | undefined {
    const { changes } = this.#sql.end.run(
      exit.state,
      exit.exitCode,
      exit.outputSize,
      exit.outputTruncated ? 1 : 0,
      exit.endedAt,
      exit.id,
    );
    return changes === 1 ? this.#get(exit.id) : undefined;
  }
}
