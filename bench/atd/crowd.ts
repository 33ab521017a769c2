// Jobs that are due at once, under Tickwire, Debian's atd and xargs.
import type { AtClient } from "../../atd/mod.ts";
import { inTurns, output, ratio, summary } from "../_support.ts";
import { ENV, ENV_PREFIX, type Row, startSubject } from "./_daemon.ts";
import { hasDebianAtd, underDebianAtd } from "./debian.ts";

export const JOBS = 500;
/** Time enough to submit them all. */
const NOTICE = 1000;

/** Each job signs the file `ran`, which shows when the last one did. */
export const SCRIPTS = {
  "print a line": "echo hello; echo $$ >>ran",
  "are silent": "echo $$ >>ran",
};

/** Runs `count` jobs in `cwd`, and tells from when they were free to start. */
export type Runner = (
  script: string,
  count: number,
  cwd: string,
) => Promise<number>;

const underXargs: Runner = async (script, count, cwd) => {
  const pipeline = `cd "$1" && seq ${count} | xargs -P2 -n1 sh -c "$2" >>log`;
  const began = Date.now();
  await output([...ENV_PREFIX, "sh", "-c", pipeline, "sh", cwd, script]);
  return began;
};

export const underTickwire: Runner = async (...job) => {
  await using subject = await startSubject();
  return await through(subject.client, ...job);
};

/** A runner, given a daemon's client. */
export async function through(
  client: AtClient,
  ...[script, count, cwd]: Parameters<Runner>
): Promise<number> {
  const dueAt = new Date(Date.now() + NOTICE);
  const jobs = await Promise.all(Array.from(
    { length: count },
    () => client.submit(script, { dueAt, cwd, env: ENV }),
  ));
  if (Date.now() > dueAt.getTime()) {
    throw new Error("Cannot time the crowd: it was due before it was queued");
  }
  for (const { id } of jobs.toReversed()) await client.wait(id);
  return dueAt.getTime();
}

/** Milliseconds until the last job has run. */
export async function time(runner: Runner, script: string): Promise<number> {
  await using stack = new AsyncDisposableStack();
  const cwd = await Deno.makeTempDir({ prefix: "tickwire" });
  stack.defer(() => Deno.remove(cwd, { recursive: true }));
  const began = await runner(script, JOBS, cwd);
  const runs = (await Deno.readTextFile(`${cwd}/ran`)).split("\n").length - 1;
  if (runs !== JOBS) {
    throw new Error(
      `Cannot time the crowd: expected ${JOBS} runs, received ${runs}`,
    );
  }
  return (await Deno.stat(`${cwd}/ran`)).mtime!.getTime() - began;
}

export async function crowd(rounds: number): Promise<Row[]> {
  const runners = new Map([["xargs", underXargs], ["Tickwire", underTickwire]]);
  if (await hasDebianAtd()) runners.set("Debian's atd", underDebianAtd);
  const rows: Row[] = [];
  for (const [kind, script] of Object.entries(SCRIPTS)) {
    const times = await inTurns(
      rounds,
      new Map(
        [...runners].map((
          [name, runner],
        ) => [name, () => time(runner, script)]),
      ),
    );
    for (const [name, samples] of times) {
      rows.push([
        `${JOBS} jobs at once that ${kind}: ${name}, ms`,
        summary(samples, 0),
        `${ratio(samples, times.get("xargs")!)} xargs`,
      ]);
    }
  }
  return rows;
}
