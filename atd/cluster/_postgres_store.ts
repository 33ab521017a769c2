import { SECOND } from "@std/datetime/constants";
import { systemClock } from "../../signal/clock.ts";
import { attemptOf } from "../_attempts.ts";
import type { ClusterNode, Job, JobEvent, JobRef } from "../job.ts";
import type { Postgres, Value } from "../postgres/_postgres_client.ts";
import type {
  Browsing,
  Changes,
  Cluster,
  Committed,
  Counts,
  Expired,
  Filter,
  Found,
  FullJob,
  Retention,
  Store,
} from "../store/_job_store.ts";
import { repeatOf, type Row } from "../store/_rows.ts";
import type { Lease } from "./_lease.ts";
import { MIGRATIONS } from "./_migrations.ts";
import { storeError, Ticker } from "./_ticker.ts";
import {
  type Answer,
  changesToJson,
  eventsFrom,
  fullJobFrom,
  jobFrom,
  outcomesFrom,
  viewFrom,
} from "./_wire.ts";

/** How long a job whose row a stranger has locked is left out of the view. */
const SHUNNING = SECOND;

const SQL = {
  get: `SELECT tickwire.describe(j) AS job FROM tickwire.find($1) j
    WHERE id IS NOT NULL`,
  getFull: `SELECT tickwire.describe_fully(j) AS job FROM tickwire.jobs j
    WHERE id = $1`,
  list: "SELECT job FROM tickwire.list($1, $2, $3, $4, $5) job",
  browse: "SELECT job FROM tickwire.browse($1, $2, $3, $4, $5) job",
  counts: "SELECT * FROM tickwire.counts()",
  expired: "SELECT * FROM tickwire.expired($1, $2, $3)",
  nodes: `SELECT name,
      CASE WHEN expires_at < tickwire.now() THEN 'down'
        WHEN draining THEN 'draining' ELSE 'up' END AS state,
      to_json(labels) AS labels, seen_at AS "lastSeenAt",
      (SELECT count(*) FROM tickwire.jobs WHERE state = 'running' AND node = n.name)
        AS running,
      version
    FROM tickwire.nodes n ORDER BY name`,
};

/** A daemon that has entered the cluster. */
export interface Member {
  readonly node: string;
  readonly session: string;
  readonly lease: Lease;
  /** The last commit before it entered. */
  readonly since: number;
  /** For each statement of a tick. */
  readonly timeout: number;
  /** Takes the database's password out of a job's variables. */
  scrub(env: Readonly<Record<string, string>>): Record<string, string>;
  /** Asks for another tick. */
  stir(): void;
  onTrouble(message: string): void;
}

function nameOf(id: number, attempt: number): string {
  return `${id}-${attempt}`;
}

/** The store that several daemons share. Its logic is in sql/. */
export class PostgresStore implements Store, Cluster {
  readonly #db: Postgres;
  readonly #member: Member;
  readonly #ticker: Ticker;
  /** The attempts that the daemon has been given, and whether each is still at work. */
  readonly #held = new Map<string, boolean>();
  #since: number;
  #shunned = { ids: [] as number[], until: 0 };

  /** Takes over `db`. */
  constructor(db: Postgres, member: Member) {
    this.#db = db;
    this.#member = member;
    this.#since = member.since;
    this.#ticker = new Ticker(db, member.lease, member.timeout);
  }

  async commit(changes: Changes): Promise<Committed> {
    const { node, session, lease, scrub, stir } = this.#member;
    const ending = changes.end.map(({ id, attempt }) => nameOf(id, attempt));
    for (const name of ending) this.#held.set(name, false);
    if (systemClock.monotonic() > this.#shunned.until) this.#shunned.ids = [];
    const [answer, sentAt] = await this.#ticker.tick({
      ...{ node, session, version: MIGRATIONS.length, look: changes.look },
      ...{ since: this.#since, shunned: this.#shunned.ids },
      held: [...this.#held.keys()],
    }, changesToJson(changes, scrub));

    for (const name of ending) this.#held.delete(name);
    const claimed = answer.claimed.map(fullJobFrom);
    for (const { job } of claimed) {
      this.#held.set(nameOf(job.id, attemptOf(job)), true);
    }
    lease.confirm(sentAt, answer.at, answer.expiresAt);
    if (answer.more) stir();
    return {
      ...this.#read(answer),
      claimed,
      stop: this.#toStop(answer),
      view: answer.view ? viewFrom(answer.view) : undefined,
    };
  }

  /** Those of an earlier daemon come with the first commit, under a lease that it confirms. */
  claimed(): Promise<number[]> {
    return Promise.resolve(
      [...this.#held.keys()].map((name) => parseInt(name)),
    );
  }

  async get(ref: JobRef): Promise<Job | undefined> {
    const [row] = await this.#admitted(SQL.get, [JSON.stringify(ref)]);
    return row && jobFrom(row.job);
  }

  async getFull(id: number): Promise<FullJob | undefined> {
    const [row] = await this.#query("read", SQL.getFull, [id]);
    return row && fullJobFrom(row.job);
  }

  async list(filter: Filter, after: number, limit: number): Promise<Job[]> {
    const { all = false, queue = null, ids } = filter;
    const values = [after, all, queue, limit, ids ? `{${ids}}` : null];
    return (await this.#admitted(SQL.list, values)).map(({ job }) =>
      jobFrom(job)
    );
  }

  async browse({ group, after, queue, limit }: Browsing): Promise<Found[]> {
    const values = [group, after.time, after.id, queue ?? null, limit];
    return (await this.#admitted(SQL.browse, values)).map(({ job }) => ({
      job: jobFrom(job),
      repeat: repeatOf(job as Row),
    }));
  }

  async counts(): Promise<Counts> {
    return (await this.#admitted(SQL.counts, []))[0] as Counts;
  }

  async expired(retention: Retention): Promise<Expired[]> {
    const { endedSince, maxJobs, maxBytes } = retention;
    const values = [endedSince, maxJobs, maxBytes];
    return await this.#query("read", SQL.expired, values) as never;
  }

  async forget(ids: readonly number[]): Promise<void> {
    // In portions, since the other nodes wait meanwhile.
    for (let i = 0; i < ids.length; i += 1000) {
      const portion = JSON.stringify(ids.slice(i, i + 1000));
      await this.#query("write to", "CALL tickwire.forget($1)", [portion]);
    }
  }

  async forgetKeys(time: number): Promise<void> {
    await this.#query("write to", "CALL tickwire.tidy($1)", [Math.floor(time)]);
  }

  async nodes(): Promise<ClusterNode[]> {
    return (await this.#query("read", SQL.nodes)).map((row) =>
      ({
        ...row,
        lastSeenAt: new Date(row.lastSeenAt as number),
      }) as ClusterNode
    );
  }

  async drain(node: string, draining: boolean): Promise<boolean> {
    const call = "CALL tickwire.drain($1, $2, NULL)";
    const [{ known }] = await this.#query("write to", call, [node, draining]);
    return known as boolean;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // If this fails, the lease runs out by itself.
    await this.#db.query("CALL tickwire.leave($1)", [this.#member.session], {
      timeout: SECOND,
    }).catch(() => {});
    await this.#db[Symbol.asyncDispose]();
  }

  /** What every node has done since the last tick, this commit included. */
  #read(
    { journal, own }: Answer,
  ): Pick<Committed, "outcomes" | "events" | "foreign" | "gap"> {
    const events: JobEvent[] = [];
    const foreign = new Set<JobEvent>();
    let outcomes: Committed["outcomes"] = [];
    let gap = false;
    for (const { seq, node, result } of journal) {
      gap ||= seq !== this.#since + 1;
      this.#since = seq;
      const some = eventsFrom(result);
      for (const event of some) {
        events.push(event);
        if (node !== this.#member.node) foreign.add(event);
      }
      if (seq !== own) continue;
      outcomes = outcomesFrom(result, some);
      if (result.locked.length === 0) continue;
      this.#shunned = {
        ids: [...this.#shunned.ids, ...result.locked],
        until: systemClock.monotonic() + SHUNNING,
      };
    }
    return { outcomes, events, foreign, gap };
  }

  #toStop({ killed, lost }: Answer): Committed["stop"] {
    return [...killed, ...lost].filter((name) => this.#held.get(name)).map(
      (name) => {
        this.#held.set(name, false);
        const [id, attempt] = name.split("-").map(Number);
        if (lost.includes(name)) {
          this.#member.onTrouble(
            `Job ${id} is being stopped: this node's lease ran out, and the others have marked it as interrupted`,
          );
        }
        return { id, attempt };
      },
    );
  }

  /** Reads once the jobs of `tickwire.submit` are in. The two are pipelined. */
  async #admitted(text: string, values: Value[]): Promise<Row[]> {
    const [, rows] = await Promise.all([
      this.#query("read", "CALL tickwire.admit()"),
      this.#query("read", text, values),
    ]);
    return rows;
  }

  #query(act: string, text: string, values?: Value[]): Promise<Row[]> {
    return this.#db.query(text, values).catch((error) => {
      throw storeError(act, error);
    });
  }
}
