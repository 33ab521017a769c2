import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../../internal/errors.ts";
import { AtError } from "../error.ts";
import type { Job, JobRef } from "../job.ts";
import type { Reserve } from "../state/_reserve.ts";
import { browse } from "./_browse.ts";
import { Commit, findJob } from "./_commit.ts";
import type {
  Browsing,
  Changes,
  Committed,
  Counts,
  Entry,
  Expired,
  Filter,
  Found,
  FullJob,
  Retention,
  Store,
  StoreOptions,
  View,
} from "./_job_store.ts";
import { entryOf, fullJobOf, jobOf } from "./_rows.ts";
import { prepareStatements, type Statements } from "./_statements.ts";
import { emptyLog, write } from "./_writer.ts";

export interface SqliteOptions extends StoreOptions {
  readonly reserve?: Reserve;
}

/** Whether the changes let jobs end or go, and add none. */
function isEssential({ requests, end, skip, paid }: Changes): boolean {
  return requests.every(({ type }) => type === "remove") &&
    [requests, end, skip, paid].some(({ length }) => length > 0);
}

/** The store of a single daemon, in SQLite. */
export class SqliteStore implements Store {
  readonly #db: DatabaseSync;
  readonly #options: SqliteOptions;
  readonly #sql: Statements;
  #pending: number | undefined;

  /** Takes over `db`. */
  constructor(db: DatabaseSync, options: SqliteOptions) {
    this.#db = db;
    this.#options = options;
    this.#sql = prepareStatements(db);
  }

  async commit(changes: Changes): Promise<Committed> {
    const sql = this.#sql;
    const { pending, ...committed } = await this.#write(
      isEssential(changes),
      () => {
        const commit = new Commit(
          sql,
          this.#options,
          changes,
          this.#countPending(),
        );
        const done = commit.run();
        const view = changes.look ? this.#look() : undefined;
        return { ...done, view, pending: commit.pending };
      },
    );
    this.#pending = pending;
    return committed;
  }

  claimed(): Promise<number[]> {
    return this.#read(() =>
      this.#sql.claimed.all().map(({ id }) => id as number)
    );
  }

  get(ref: JobRef): Promise<Job | undefined> {
    return this.#read(() => findJob(this.#sql, ref));
  }

  getFull(id: number): Promise<FullJob | undefined> {
    return this.#read(() => {
      const row = this.#sql.getFull.get(id);
      return row && fullJobOf(row);
    });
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

  browse(browsing: Browsing): Promise<Found[]> {
    return this.#read(() => browse(this.#sql, browsing));
  }

  counts(): Promise<Counts> {
    return this.#read(() =>
      ({ pending: this.#countPending(), ...this.#sql.counts.get() }) as Counts
    );
  }

  expired({ endedSince, maxJobs, maxBytes }: Retention): Promise<Expired[]> {
    const hooked = this.#options.hooked ? 1 : 0;
    return this.#read(() =>
      this.#sql.expired.all(endedSince, maxJobs, maxBytes, hooked)
        .map(({ id, attempts, owed }) =>
          ({ id, attempts, owed: owed === 1 }) as Expired
        )
    );
  }

  async forget(ids: readonly number[]): Promise<void> {
    await this.#write(true, () => {
      for (const id of ids) {
        const row = this.#sql.forget.get(id);
        if (!row) continue;
        this.#sql.dropEnvironment.run(row.environment);
        if (row.long_script) this.#sql.dropScript.run(row.long_script);
      }
    });
    // The log still has the pages as they were, with the jobs' secrets.
    emptyLog(this.#db);
  }

  async forgetKeys(time: number): Promise<void> {
    await this.#write(true, () => this.#sql.forgetKeys.run(time));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#attempt("close", () => this.#db.close());
  }

  #countPending(): number {
    return this.#pending ??= this.#sql.pending.get()!.count as number;
  }

  #look(): View {
    const sql = this.#sql;
    const ready: Record<string, Entry[]> = {};
    for (let queue = "", rows; (rows = sql.nextQueue.all(queue)).length > 0;) {
      ready[queue = rows[0].queue as string] = rows.map(entryOf);
    }
    return {
      ready,
      expiring: sql.expiring.all().map(entryOf),
      running: Object.fromEntries(
        sql.running.all().map(({ queue, count }) => [queue, count]),
      ),
      owed: this.#options.hooked ? sql.owed.get()?.id as number : undefined,
    };
  }

  #read<T>(work: () => T): Promise<T> {
    return this.#attempt("read", work);
  }

  #write<T>(essential: boolean, work: () => T): Promise<T> {
    const options = { essential, reserve: this.#options.reserve };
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
}
