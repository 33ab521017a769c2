// What daemons and jobs cost the server, with a history that is full.
import type { PostgresServer } from "../../tests/_postgres.ts";
import { inTurns, median, pause, summary } from "../_support.ts";
import { ENV, type Row } from "../atd/_daemon.ts";
import { through } from "../atd/crowd.ts";
import {
  type Cost,
  costOf,
  createDatabase,
  HISTORY,
  load,
  startNodes,
} from "./_database.ts";

const NODES = [1, 3, 8];
/** A daemon renews its lease once in this time. */
const IDLE = 10_500;
const LONE_JOBS = 20;
/** Between lone jobs, so that no node's tick serves two. */
const GAP = 100;
const CROWD = 300;

function rowOf(measure: string, costs: Cost[]): Row {
  const middle = (name: keyof Cost) => median(costs.map((cost) => cost[name]));
  return [
    `${measure}, ms of CPU`,
    summary(costs.map(({ cpu }) => cpu)),
    `${middle("commits").toFixed(2)} commits, ${
      middle("wal").toFixed(0)
    } B of WAL`,
  ];
}

export async function cost(
  rounds: number,
  server: PostgresServer,
): Promise<Row[]> {
  const rows: Row[] = [];
  for (const count of NODES) {
    await using database = await createDatabase(server);
    await using nodes = await startNodes(database, count);
    await load(database, HISTORY, "done");
    await database.query("VACUUM ANALYZE tickwire.jobs");
    const [{ client, stateDir: cwd }] = nodes;
    const measure = (work: () => Promise<number>) => () =>
      costOf(server, database, work);

    if (count === NODES.at(-1)) {
      // Past the pruning with which a daemon begins.
      await pause(1500);
      const idle = measure(() => pause(IDLE).then(() => count * IDLE / 1000));
      rows.unshift(rowOf("a second of an idle daemon", [await idle()]));
    }
    const lone = measure(async () => {
      const began = performance.now();
      for (let i = 1; i <= LONE_JOBS; i++) {
        await client.submit("echo hello", { cwd, env: ENV });
        await pause(began + i * GAP - performance.now());
      }
      const { length } = await client.list();
      if (length === 0) return LONE_JOBS;
      throw new Error(`Cannot measure lone jobs: ${length} have not ended`);
    });
    const crowd = measure(() =>
      through(client, "echo hello", CROWD, cwd).then(() => CROWD)
    );
    const kinds = new Map([["a lone job", lone], ["a job in a crowd", crowd]]);
    for (const [kind, costs] of await inTurns(rounds, kinds)) {
      rows.push(rowOf(`${kind}, nodes: ${count}`, costs));
    }
  }
  return rows;
}
