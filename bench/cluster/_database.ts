// A database for one turn, daemons on it, and what they cost its server.
import { Postgres } from "../../atd/postgres/_postgres_client.ts";
import { targetOf } from "../../atd/postgres/_target.ts";
import type { PostgresServer } from "../../tests/_postgres.ts";
import { cpuTime } from "../_support.ts";
import { startSubject, type Subject } from "../atd/_daemon.ts";

/** As many ended jobs as a daemon keeps by default. */
export const HISTORY = 10_000;

export interface Database extends AsyncDisposable {
  readonly url: string;
  readonly query: Postgres["query"];
}

export function connect(url: string): Postgres {
  return new Postgres(targetOf(url), { applicationName: "bench" });
}

export async function createDatabase(
  server: PostgresServer,
): Promise<Database> {
  const database = `turn_${crypto.randomUUID().slice(0, 8)}`;
  await server.sql(`CREATE DATABASE ${database} OWNER tickwire`);
  const url = server.urlOf({ database });
  const db = connect(url);
  return {
    url,
    query: (text, values) => db.query(text, values, { timeout: 120_000 }),
    async [Symbol.asyncDispose]() {
      await db[Symbol.asyncDispose]();
      await server.sql(`DROP DATABASE ${database} WITH (FORCE)`);
    },
  };
}

/** Starts daemons named `n0`, `n1` and so on. */
export async function startNodes(
  { url }: Database,
  count: number,
): Promise<Subject[] & AsyncDisposable> {
  await using stack = new AsyncDisposableStack();
  const nodes = [];
  for (let i = 0; i < count; i++) {
    const flags = ["--database", url, "--node", `n${i}`];
    nodes.push(stack.use(await startSubject(undefined, flags)));
  }
  const owned = stack.move();
  return Object.assign(nodes, {
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  });
}

/** Loads jobs that have just ended, or that are due far ahead and in no order. */
export async function load(
  { query }: Database,
  count: number,
  state: "done" | "pending",
): Promise<void> {
  await query(
    `INSERT INTO tickwire.jobs (state, due_at, submitted_at, ended_at, output_size,
      environment, queue, "user", origin, mail, umask, cwd, script)
    SELECT $2, CASE $2 WHEN 'done' THEN at ELSE 4e12::bigint + hashint4(i) END, at,
      CASE $2 WHEN 'done' THEN at END, CASE $2 WHEN 'done' THEN 0 END,
      environment, 'a', 'bench', 'control', 'never', 18, '/', 'echo hello'
    FROM generate_series(1, $1) i, tickwire.now() at,
      tickwire.environment_id('{}') environment`,
    [count, state],
  );
}

/** Milliseconds that all the server's processes have run. Only Linux tells. */
function serverTime(dir: string): number {
  if (Deno.build.os !== "linux") return NaN;
  const pid = parseInt(Deno.readTextFileSync(`${dir}/postmaster.pid`));
  const read = (file: string) =>
    Deno.readTextFileSync(`/proc/${pid}/${file}`).trim().split(" ").map(Number);
  const children = read(`task/${pid}/children`);
  try {
    const living = [pid, ...children].map(cpuTime);
    // Those that have ended are counted in hundredths of a second.
    const [user, system] = read("stat").slice(15);
    return living.reduce((sum, time) => sum + time, (user + system) * 10);
  } catch (error) {
    // One ended meanwhile.
    if (error instanceof Deno.errors.NotFound) return serverTime(dir);
    throw error;
  }
}

export interface Cost {
  /** In milliseconds. */
  readonly cpu: number;
  /** The transactions that wrote. */
  readonly commits: number;
  /** Bytes of the write-ahead log. */
  readonly wal: number;
}

/** What the whole server does during `work`, divided by the number that `work` gives. */
export async function costOf(
  server: PostgresServer,
  { query }: Database,
  work: () => Promise<number>,
): Promise<Cost> {
  const read = async () =>
    (await query(
      `SELECT pg_snapshot_xmax(pg_current_snapshot())::text::float8 AS commits,
        (pg_current_wal_insert_lsn() - '0/0')::float8 AS wal`,
    ))[0] as Omit<Cost, "cpu">;
  const before = { ...await read(), cpu: serverTime(server.dir) };
  const units = await work();
  const after = { cpu: serverTime(server.dir), ...await read() };
  const share = (name: keyof Cost) => (after[name] - before[name]) / units;
  return { cpu: share("cpu"), commits: share("commits"), wal: share("wal") };
}
