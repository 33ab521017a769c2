// What the store's statements take as its tables grow. No job is really run.
import { join } from "../../atd/cluster/_join.ts";
import { statePaths } from "../../atd/state/_paths.ts";
import {
  type Changes,
  type Store,
  WINDOW,
} from "../../atd/store/_job_store.ts";
import type { PostgresServer } from "../../tests/_postgres.ts";
import { inTurns, median, ratio } from "../_support.ts";
import { newJob, type Row } from "../atd/_daemon.ts";
import {
  connect,
  createDatabase,
  type Database,
  HISTORY,
  load,
} from "./_database.ts";

const FEW = 100;
const PENDING = 1_000_000;
/** How many jobs pass while an old transaction is open. */
const PASSING = 20_000;
const RETENTION = { endedSince: 0, maxJobs: HISTORY, maxBytes: 2 ** 30 };

interface Subject extends AsyncDisposable {
  readonly database: Database;
  readonly store: Store;
}

async function openStore(server: PostgresServer): Promise<Subject> {
  await using stack = new AsyncDisposableStack();
  const database = stack.use(await createDatabase(server));
  const dir = await Deno.makeTempDir({ prefix: "tickwire" });
  stack.defer(() => Deno.remove(dir, { recursive: true }));
  const { store } = stack.use(
    await join(statePaths(dir), {
      ...{
        database: database.url,
        node: "n",
        labels: [],
        lease: 60_000,
        boot: "",
      },
      ...{ maxRunning: 128, maxPending: Infinity, maxHistoryAge: Infinity },
      ...{
        queueLimits: {},
        hooked: false,
        stir() {},
        onTrouble: console.error,
      },
    }),
  );
  // The benchmark says when the statistics change, and when dead rows go.
  await database.query(
    "ALTER TABLE tickwire.jobs SET (autovacuum_enabled = off)",
  );
  await pass(store, WINDOW);
  await database.query("VACUUM ANALYZE tickwire.jobs");
  // Their plans are made while the table is nearly empty.
  for (const statement of Object.values(STATEMENTS)) await statement(store);
  await load(database, HISTORY, "done");
  const owned = stack.move();
  return { database, store, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Takes jobs from submission to end, and gives the milliseconds of their claim. */
async function pass(store: Store, count: number): Promise<number> {
  const now = Date.now();
  const commit = (changes: Partial<Changes>) =>
    store.commit({
      ...{
        now,
        requests: [],
        end: [],
        orphaned: [],
        skip: [],
        claim: [],
        paid: [],
      },
      ...{ look: true, ...changes },
    });
  const { events } = await commit({
    requests: Array.from(
      { length: count },
      (_, i) => ({ type: "add", job: newJob(i, now - 1000) }),
    ),
  });
  const claim = events.map(({ job }) => ({ id: job.id, due: +job.dueAt }));
  const time = await timed(async () => {
    const { length } = (await commit({ claim })).claimed;
    if (length === count) return;
    throw new Error(
      `Cannot time the claim: expected ${count} jobs, received ${length}`,
    );
  });
  await commit({
    end: claim.map(({ id }) => ({
      ...{ id, attempt: 1, queue: "a", state: "done", exitCode: 0 },
      ...{ endedAt: now, outputSize: 0, outputTruncated: false },
    })),
  });
  return time;
}

async function prune(store: Store): Promise<void> {
  await store.forget((await store.expired(RETENTION)).map(({ id }) => id));
}

/** Each gives its milliseconds. */
const STATEMENTS: Record<string, (store: Store) => Promise<number>> = {
  "a claim": (store) => pass(store, 1),
  "a get": (store) => timed(() => store.get(HISTORY)),
  "a page of 100": (store) => timed(() => store.list({ all: true }, 0, 100)),
  "a listing by id": (store) =>
    timed(() => store.list({ ids: [HISTORY, HISTORY + PENDING] }, 0, 1000)),
  "a prune": async (store) => {
    await pass(store, 1);
    return await timed(() => prune(store));
  },
};

export async function backlog(
  rounds: number,
  server: PostgresServer,
): Promise<Row[]> {
  await using plain = await openStore(server);
  await plain.database.query("VACUUM ANALYZE tickwire.jobs");
  const rows: Row[] = [];
  async function compare(title: string, { store }: Subject): Promise<void> {
    for (const [name, statement] of Object.entries(STATEMENTS)) {
      const [ours, usual] = (await inTurns(
        rounds * 10,
        new Map([
          [title, () => statement(store)],
          ["usual", () => statement(plain.store)],
        ]),
      )).values();
      rows.push([
        `${title}: ${name}, ms`,
        median(ours).toFixed(2),
        `${ratio(ours, usual)} the usual ${median(usual).toFixed(2)}`,
      ]);
    }
  }

  {
    await using full = await openStore(server);
    // A claim answers with the next jobs, so even a few make it longer.
    await load(full.database, FEW, "pending");
    await compare(`${FEW} pending`, full);
    await load(full.database, PENDING - FEW, "pending");
    await compare("a million pending, stale statistics", full);
    await full.database.query("VACUUM ANALYZE tickwire.jobs");
    await compare("a million pending", full);
  }

  await using held = await openStore(server);
  await using stranger = connect(held.database.url);
  await stranger.transaction(async (query) => {
    // With a snapshot and no write, it holds back this database alone.
    await query("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
    await query("SELECT");
    for (let turn = 1; turn <= PASSING / WINDOW; turn++) {
      await pass(held.store, WINDOW);
      if (turn % 100 === 0) await prune(held.store);
    }
    await compare(`${PASSING} jobs into an old transaction`, held);
  });
  await compare("once it has ended", held);
  return rows;
}
