import type { PostgresServer } from "../../tests/_postgres.ts";
import { median, output, pause } from "../_support.ts";
import { ENV, type Row } from "../atd/_daemon.ts";
import { createDatabase, HISTORY, load, startNodes } from "./_database.ts";

const JOBS = 20;

/** From a submission on one node to the job's first command on another, heard through a FIFO. */
export async function handover(
  rounds: number,
  server: PostgresServer,
): Promise<Row[]> {
  await using database = await createDatabase(server);
  await using nodes = await startNodes(database, 2);
  await load(database, HISTORY, "done");
  const [{ client, stateDir: cwd }] = nodes;
  await output(["mkfifo", `${cwd}/fifo`]);
  const samples = [];
  for (let i = 0; i < JOBS * rounds; i++) {
    await pause(70);
    const began = performance.now();
    await client.submit("echo >fifo", { on: "n1", cwd, env: ENV });
    await Deno.readFile(`${cwd}/fifo`);
    samples.push(performance.now() - began);
  }
  return [[
    "from a submission to its start on another node, ms",
    median(samples).toFixed(1),
    `worst of ${samples.length}: ${Math.max(...samples).toFixed(1)}`,
  ]];
}
