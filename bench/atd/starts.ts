import { median, output } from "../_support.ts";
import { ENV, type Row, startSubject } from "./_daemon.ts";

const LONE_JOBS = 30;
const CROWD = 1000;

/** From a lone job's time to its first command's being heard through a FIFO. */
export async function lateness(): Promise<Row[]> {
  await using subject = await startSubject();
  const cwd = subject.stateDir;
  await output(["mkfifo", `${cwd}/fifo`]);
  const samples = [];
  for (let i = 0; i < LONE_JOBS; i++) {
    const dueAt = new Date(Date.now() + 300);
    await subject.client.submit("echo >fifo", { dueAt, cwd, env: ENV });
    await Deno.readFile(`${cwd}/fifo`);
    samples.push(Date.now() - dueAt.getTime());
  }
  return [[
    "a lone job's start after its time, ms",
    String(median(samples)),
    `worst of ${LONE_JOBS}: ${Math.max(...samples)}`,
  ]];
}

export async function crowd(): Promise<Row[]> {
  await using subject = await startSubject();
  const { client, stateDir: cwd } = subject;
  const dueAt = new Date(Date.now() + 1500);
  const jobs = await Promise.all(Array.from(
    { length: CROWD },
    (_, i) => client.submit(`echo ${i} >>ran`, { dueAt, cwd, env: ENV }),
  ));
  for (const { id } of jobs.toReversed()) await client.wait(id);
  const ran = (await Deno.readTextFile(`${cwd}/ran`)).trim().split("\n");
  const ends = (await client.list({ all: true })).map((job) =>
    job.endedAt!.getTime()
  );
  return [[
    `${CROWD} jobs due at once all ended, s`,
    ((Math.max(...ends) - dueAt.getTime()) / 1000).toFixed(2),
    `${ran.length} runs of ${new Set(ran).size} jobs`,
  ]];
}
