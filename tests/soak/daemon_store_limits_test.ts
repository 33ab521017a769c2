// The limits on what the store holds, at their defaults and under the cap. The
// store is filled in SQL, since submitting so much would take minutes.
import { assert, assertEquals } from "@std/assert";
import { DAY } from "@std/datetime/constants";
import { openStateFolder } from "../../atd/state/_folder.ts";
import type { StatePaths } from "../../atd/state/_paths.ts";
import { openDatabase } from "../../atd/store/_database.ts";
import { realTest, tempDir, until } from "../_support.ts";
import { backend, contents } from "../atd/_support.ts";
import { cappedTest, FLOOD, MEMORY_CAP, MIB } from "./_cap.ts";
import { assertRefused, cappedDaemon } from "./_daemon.ts";

const programs = ["prlimit"];

type Backend = Awaited<ReturnType<typeof backend>>;

/** Adds `count` jobs. Each column is an SQL expression of `n`, which is the id. */
async function fill(
  stateDir: string,
  count: number,
  columns: Record<string, string | number>,
) {
  await using paths = await openStateFolder(stateDir);
  using db = openDatabase(paths.database);
  const row = {
    ...{ queue: "'a'", user: "'u'", origin: "'control'" },
    ...{ due_at: 0, submitted_at: 0, mail: "'never'", umask: 0o22, cwd: "'/'" },
    ...{ environment: 1, script: "x''" },
    ...columns,
  };
  db.exec(`
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    PRAGMA foreign_keys = OFF;
    INSERT INTO environments VALUES (1, '', '{"PATH":"/usr/bin:/bin"}');
    WITH RECURSIVE ids(n) AS
      (SELECT 1 UNION ALL SELECT n + 1 FROM ids WHERE n < ${count})
    INSERT INTO jobs (${Object.keys(row)}) SELECT ${
    Object.values(row)
  } FROM ids`);
}

/** The cap is set once a daemon is ready, so this shows what its start took. */
function assertStartedSmall(pid: number) {
  const status = Deno.readTextFileSync(`/proc/${pid}/status`);
  const peak = 1024 * Number(/VmHWM:\s*(\d+)/.exec(status)![1]);
  assert(peak < MEMORY_CAP, `It took ${peak} bytes`);
}

const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, i) => first + i);

realTest("2,000,000 jobs may wait, under a memory cap", async () => {
  const dueAt = new Date("2999-01-01T00:00Z");
  await using daemon = await cappedDaemon(
    [],
    ({ dir }) => fill(dir, 2_000_000 - 1, { due_at: dueAt.getTime() }),
  );
  const { client } = daemon;
  assertEquals((await client.submit("true", { dueAt })).id, 2_000_000);
  await assertRefused(client.submit("true"), "busy", "2000000 pending");
  await client.remove(1);
  await daemon.assertRunsJobs();
  assertStartedSmall(daemon.pid);
}, { programs });

cappedTest(
  import.meta,
  "128 jobs run at once, and their scripts are not held",
  async () => {
    using dir = tempDir();
    const stateDir = `${dir.path}/state`;
    const total = 128 + 4;
    // The jobs wait for this lock, which also goes if this process dies.
    using gate = await Deno.create(`${dir.path}/gate`);
    await gate.lock(true);
    await fill(stateDir, total, {
      script: `CAST('exec flock -s ${dir.path}/gate true' || char(10) ||
        zeroblob(${FLOOD / 128}) AS BLOB)`,
    });
    const markerOf = (id: number) => contents(`${stateDir}/run/${id}.marker`);
    const idsOf = async ({ jobs }: Backend, state: string) =>
      (await Array.fromAsync(jobs.list({ all: true }))).flat()
        .filter((job) => job.state === state).map(({ id }) => id);
    {
      await using atd = await backend(stateDir);
      await until(() => atd.pids.size >= 128);
      await atd.jobs.remove(total);
      assertEquals(await idsOf(atd, "running"), range(1, 128));
      await until(() => range(1, 128).every(markerOf));
      assertEquals(atd.troubles, []);
    }
    // The next daemon takes them all up, and starts one job for one that ends.
    await using atd = await backend(stateDir);
    await atd.jobs.kill(1);
    await until(() => atd.pids.size > 0);
    await atd.jobs.remove(total - 1);
    assertEquals(await idsOf(atd, "running"), range(2, 129));
    assertEquals(atd.troubles, []);
    // To record every end would write all the scripts once more.
    await atd[Symbol.asyncDispose]();
    await gate.unlock();
    await until(() => range(2, 129).every((id) => /\n0\n$/.test(markerOf(id))));
  },
);

const OUTPUT = 64 * MIB;
const HISTORIES = [
  { by: "number", total: 100_000, kept: 10_000, step: 1, size: 0 },
  // The 30th newest is 29.5 days old.
  { by: "age", total: 40, kept: 30, step: DAY, size: 0 },
  { by: "size", total: 40, kept: 1024 * MIB / OUTPUT, step: 1, size: OUTPUT },
];

realTest("the history is limited under a memory cap", async () => {
  // Side by side, since each daemon waits a second before it prunes.
  await Promise.all(HISTORIES.map(async ({ by, total, kept, step, size }) => {
    const first = total - kept + 1;
    const prepare = async ({ dir, output }: StatePaths) => {
      await fill(dir, total, {
        state: "'done'",
        ended_at: `${Date.now() - DAY / 2} - (${total} - n) * ${step}`,
        output_size: size,
      });
      for (const id of [first - 1, first]) {
        Deno.writeTextFileSync(`${output}/${id}.log`, "");
        Deno.truncateSync(`${output}/${id}.log`, size);
      }
    };
    await using daemon = await cappedDaemon([], prepare);
    const { client, paths } = daemon;
    await until(() => client.get(1).then(() => false, () => true), by);
    const ids = (await client.list({ all: true })).map(({ id }) => id);
    assertEquals(ids, range(first, total), by);
    const files = [...Deno.readDirSync(paths.output)].map(({ name }) => name);
    assertEquals(files, [`${first}.log`], by);
    await daemon.assertRunsJobs();
  }));
}, { programs });
