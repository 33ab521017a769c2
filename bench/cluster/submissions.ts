import type { PostgresServer } from "../../tests/_postgres.ts";
import { inTurns, ratio, summary } from "../_support.ts";
import type { Row } from "../atd/_daemon.ts";
import { PLAIN, rate } from "../atd/submissions.ts";
import {
  connect,
  createDatabase,
  type Database,
  startNodes,
} from "./_database.ts";
import { peers } from "./_peers.ts";

const CONNECTIONS = 64;
const DURATION = 1500;
const SUBMIT = "SELECT tickwire.submit('echo hello', now() + $1)";

/** The time runs until a daemon has taken the last of them in. */
async function bySql(database: Database, delay: string): Promise<number> {
  await using nodes = await startNodes(database, 1);
  // So that it runs none of those that are due.
  await nodes[0].client.drain("n0");
  await using stack = new AsyncDisposableStack();
  const clients = Array.from(
    { length: CONNECTIONS },
    () => stack.use(connect(database.url)),
  );
  await Promise.all(clients.map((db) => db.query(SUBMIT, [delay])));
  let count = 0;
  const began = performance.now();
  await Promise.all(clients.map(async (db) => {
    for (; performance.now() - began < DURATION; count++) {
      await db.query(SUBMIT, [delay]);
    }
  }));
  while ((await database.query("SELECT FROM tickwire.inbox LIMIT 1")).length) {
    await database.query("CALL tickwire.admit()");
  }
  return count / (performance.now() - began) * 1000;
}

export async function submissions(
  rounds: number,
  server: PostgresServer,
): Promise<Row[]> {
  const rivals = new Map<string, () => Promise<number>>();
  const enter = (name: string, turn: (database: Database) => Promise<number>) =>
    rivals.set(name, async () => {
      await using database = await createDatabase(server);
      return await turn(database);
    });
  enter(
    "a daemon",
    ({ url }) =>
      rate(CONNECTIONS, PLAIN, {
        flags: ["--database", url],
        duration: DURATION,
      }),
  );
  enter("tickwire.submit", (database) => bySql(database, "1 hour"));
  enter("tickwire.submit, due now", (database) => bySql(database, "0"));
  for (const [name, run] of await peers()) {
    const options = { connections: CONNECTIONS, duration: DURATION };
    enter(name, ({ url }) => run("submit", url, options).then(Number));
  }
  const rates = await inTurns(rounds, rivals);
  return [...rates].map(([name, samples]) => [
    `submissions/s, ${CONNECTIONS} connections: ${name}`,
    summary(samples, 0),
    `${ratio(samples, rates.get("graphile-worker") ?? [])} graphile-worker`,
  ]);
}
