import type { PostgresServer } from "../../tests/_postgres.ts";
import { inTurns, ratio, summary } from "../_support.ts";
import { ENV, type Row } from "../atd/_daemon.ts";
import {
  JOBS,
  type Runner,
  SCRIPTS,
  through,
  time,
  underTickwire,
} from "../atd/crowd.ts";
import { createDatabase, startNodes } from "./_database.ts";
import { peers, type RunPeer } from "./_peers.ts";

/** Time enough for a peer's process to start. */
const NOTICE = 400;

function underNodes(server: PostgresServer, nodes: number): Runner {
  return async (...job) => {
    await using database = await createDatabase(server);
    await using started = await startNodes(database, nodes);
    return await through(started[0].client, ...job);
  };
}

/** A peer polls for what has come due, so it is timed from its first job. */
function underPeer(
  server: PostgresServer,
  nodes: number,
  run: RunPeer,
): Runner {
  return async (script, count, cwd) => {
    await using database = await createDatabase(server);
    await run("fill", database.url, { script, count, cwd });
    const work = { from: Date.now() + NOTICE * nodes, count, cwd, env: ENV };
    await Promise.all(
      Array.from({ length: nodes }, () => run("work", database.url, work)),
    );
    return (await Deno.stat(`${cwd}/ran`)).birthtime!.getTime();
  };
}

export async function crowd(
  rounds: number,
  server: PostgresServer,
): Promise<Row[]> {
  const rivals = new Map<string, () => Promise<number>>();
  const enter = (name: string, runner: Runner) =>
    rivals.set(name, () => time(runner, SCRIPTS["print a line"]));
  enter("SQLite", underTickwire);
  const others = await peers();
  for (const nodes of [1, 3]) {
    enter(`PostgreSQL × ${nodes}`, underNodes(server, nodes));
    for (const [name, run] of others) {
      enter(`${name} × ${nodes}`, underPeer(server, nodes, run));
    }
  }
  const times = await inTurns(rounds, rivals);
  return [...times].map(([name, samples]) => [
    `${JOBS} jobs at once: ${name}, ms`,
    summary(samples, 0),
    `${ratio(times.get("SQLite")!, samples)} SQLite's speed`,
  ]);
}
