import { median, output } from "../_support.ts";
import { ENV, type Row, startSubject } from "./_daemon.ts";

const LONE_JOBS = 30;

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
