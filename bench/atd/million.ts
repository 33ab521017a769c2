import { openDatabase } from "../../atd/store/_database.ts";
import { SqliteStore } from "../../atd/store/_sqlite.ts";
import type { NewJob } from "../../atd/store/_job_store.ts";
import { output } from "../_support.ts";
import { ENV, farAhead, type Row, startSubject } from "./_daemon.ts";

const JOBS = 1_000_000;
const BATCH = 50_000;
/** V8 tidies its heap once, some seconds after the start. */
const SETTLE = 12_000;
const IDLE = 15_000;

const pause = (delay: number) =>
  new Promise((resolve) => setTimeout(resolve, delay));

async function fill(stateDir: string): Promise<void> {
  const db = openDatabase(`${stateDir}/jobs.db`);
  db.exec("PRAGMA cache_size = -200000");
  await using store = new SqliteStore(db, {
    boot: "",
    maxPending: JOBS,
    hooked: false,
  });
  const job = (serial: number): NewJob => ({
    script: new TextEncoder().encode(`echo job number ${serial}\n`),
    due: farAhead(serial),
    ...{ queue: "a", user: "bench", origin: "control", cwd: "/", env: ENV },
    ...{ umask: 0o22, timeout: null, mail: "never", mailTo: null },
  });
  for (let first = 0; first < JOBS; first += BATCH) {
    const requests = Array.from(
      { length: BATCH },
      (_, i) => ({ type: "add" as const, job: job(first + i) }),
    );
    const none = {
      end: [],
      orphaned: [],
      skip: [],
      claim: [],
      paid: [],
      look: false,
    };
    await store.commit({ now: Date.now(), requests, ...none });
  }
}

/** Milliseconds that all the threads of a process have run. Only Linux tells. */
function cpuTime(pid: number): number {
  if (Deno.build.os !== "linux") return NaN;
  return [...Deno.readDirSync(`/proc/${pid}/task`)]
    .map(({ name }) =>
      Deno.readTextFileSync(`/proc/${pid}/task/${name}/schedstat`)
    )
    .reduce((sum, line) => sum + parseInt(line) / 1e6, 0);
}

async function megabytes(pid: number): Promise<string> {
  const kibibytes = Number(await output(["ps", "-o", "rss=", "-p", `${pid}`]));
  return (kibibytes * 1024 / 1e6).toFixed(0);
}

export async function million(): Promise<Row[]> {
  await using full = await startSubject(fill);
  await using empty = await startSubject();
  const memory = await Promise.all([megabytes(full.pid), megabytes(empty.pid)]);
  await pause(SETTLE);
  const before = [cpuTime(full.pid), cpuTime(empty.pid)];
  await pause(IDLE);
  const cpu = [full, empty].map(({ pid }, i) =>
    ((cpuTime(pid) - before[i]) / IDLE * 100).toFixed(3)
  );
  const { size } = await Deno.stat(`${full.stateDir}/jobs.db`);
  return [
    [
      "a million pending: ready after, ms",
      full.readyAfter.toFixed(0),
      `with none: ${empty.readyAfter.toFixed(0)}`,
    ],
    ["a million pending: resident, MB", memory[0], `with none: ${memory[1]}`],
    ["a million pending: idle CPU, %", cpu[0], `with none: ${cpu[1]}`],
    ["a million pending: store, MB", (size / 1e6).toFixed(0), ""],
  ];
}
