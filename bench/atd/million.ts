import { openDatabase } from "../../atd/store/_database.ts";
import { SqliteStore } from "../../atd/store/_sqlite.ts";
import { cpuTime, output, pause } from "../_support.ts";
import { farAhead, newJob, type Row, startSubject } from "./_daemon.ts";

const JOBS = 1_000_000;
const BATCH = 50_000;
/** V8 tidies its heap once, some seconds after the start. */
const SETTLE = 12_000;
const IDLE = 15_000;

export async function fill(stateDir: string, jobs = JOBS): Promise<void> {
  const db = openDatabase(`${stateDir}/jobs.db`);
  db.exec("PRAGMA cache_size = -200000");
  await using store = new SqliteStore(db, {
    boot: "",
    maxPending: JOBS,
    hooked: false,
  });
  for (let first = 0; first < jobs; first += BATCH) {
    const requests = Array.from(
      { length: Math.min(BATCH, jobs - first) },
      (_, i) => ({
        type: "add" as const,
        job: newJob(first + i, farAhead(first + i)),
      }),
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
