// What a daemon makes of the files that an earlier one left.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { JobFiles } from "../../atd/launch/_job_files.ts";
import { JobOutput } from "../../atd/launch/_output.ts";
import { bootId } from "../../atd/launch/_processes.ts";
import { Supervisor } from "../../atd/launch/_supervisor.ts";
import { spawnWrapper, UNCLAIMED } from "../../atd/launch/_wrapper.ts";
import { openStateFolder } from "../../atd/state/_folder.ts";
import { Reserve } from "../../atd/state/_reserve.ts";
import { openDatabase } from "../../atd/store/_database.ts";
import { SqliteStore } from "../../atd/store/_sqlite.ts";
import type { Exit } from "../../atd/store/_job_store.ts";
import { systemClock } from "../../signal/mod.ts";
import { run, start } from "../_process.ts";
import { busyTurn, bytes, realTest, tempDir, until } from "../_support.ts";
import {
  alive,
  backend,
  changes,
  contents,
  gate,
  newJob,
  STORE_OPTIONS,
} from "./_support.ts";

/** Leaves job 1 as a daemon does that dies just after the store's claim. */
async function claimed(dir: string, script = "echo ran >>ran", rest = {}) {
  using paths = await openStateFolder(dir);
  await using store = new SqliteStore(openDatabase(paths.database), {
    ...STORE_OPTIONS,
    boot: bootId(),
  });
  const add = [newJob(script, { cwd: dir, ...rest })];
  const { claimed: [job] } = await store.commit(
    changes({ add, claim: [1], now: Date.now() - 60_000 }),
  );
  const files = new JobFiles(paths, 1);
  const wrapper = (ahead = false) => {
    const reserve = new Reserve(dir);
    const child = spawnWrapper(job, files, { limit: 1000, reserve, ahead });
    child.ref();
    return child;
  };
  return { job, paths, files, wrapper, spawn: () => wrapper().status };
}

realTest("a job that was claimed but never launched runs once", async () => {
  using dir = tempDir();
  await claimed(dir.path);
  await using atd = await backend(dir.path);
  assertEquals((await atd.jobs.wait(1)).state, "done");
  assertEquals(contents(`${dir.path}/ran`), "ran\n");
});

realTest("of many wrappers, early or late, one runs the job", async () => {
  using dir = tempDir();
  const { spawn, wrapper } = await claimed(dir.path);
  const late = wrapper(true);
  const rivals = Array.from({ length: 8 }, spawn);
  await using atd = await backend(dir.path);
  assertEquals((await atd.jobs.wait(1)).state, "done");
  await Promise.all(rivals);
  await ReadableStream.from([bytes("\n")]).pipeTo(late.stdin);
  await late.status;
  assertEquals(contents(`${dir.path}/ran`), "ran\n");
});

realTest(
  "a job that ended with no daemon has its status and output",
  async () => {
    using dir = tempDir();
    const { spawn, files } = await claimed(dir.path, "echo out; exit 7", {
      timeout: 1,
    });
    await spawn();
    const endedAt = new Date(Math.floor(Date.now() / 1000) * 1000 - 30_000);
    Deno.utimeSync(files.marker, endedAt, endedAt);
    await using atd = await backend(dir.path);
    const job = await atd.jobs.wait(1);
    assertEquals([job.state, job.exitCode, job.endedAt], [
      "failed",
      7,
      endedAt,
    ]);
    assertEquals(await atd.raw(1), bytes("out\n"));
  },
);

realTest(
  "a running job outlives its daemon, and the next one sees it end",
  async () => {
    using dir = tempDir();
    {
      await using first = await backend(dir.path);
      await first.jobs.submit(
        newJob(`echo a; ${gate(`${dir.path}/go`)}; echo b; exit 4`),
      );
      await until(async () => (await first.raw(1)).length > 0);
    }
    await using second = await backend(dir.path);
    assertEquals((await second.jobs.get(1)).state, "running");
    Deno.writeTextFileSync(`${dir.path}/go`, "");
    assertEquals((await second.jobs.wait(1)).exitCode, 4);
    assertEquals([await second.raw(1), second.pids.size], [bytes("a\nb\n"), 0]);
  },
);

realTest(
  "the next daemon enforces a timeout, and finishes a kill",
  async () => {
    for (const state of ["timed-out", "killed"]) {
      using dir = tempDir();
      const { spawn, files } = await claimed(
        dir.path,
        "echo up; exec sleep 60",
        {
          timeout: state === "timed-out" ? 60_000 : null,
        },
      );
      const wrapper = spawn();
      await until(() => contents(files.output));
      if (state === "killed") files.writeStop(state);
      await using atd = await backend(dir.path);
      const job = await atd.jobs.wait(1);
      assertEquals([job.state, job.exitCode], [state, 143]);
      await wrapper;
    }
  },
);

realTest(
  "after a reboot a job is interrupted, unless it had ended",
  async () => {
    for (
      const [marker, state] of [
        [undefined, "interrupted"],
        ["", "interrupted"],
        ["4242\n", "interrupted"],
        ["4242\n0\n", "done"],
      ]
    ) {
      using dir = tempDir();
      const { files } = await claimed(dir.path);
      if (marker !== undefined) Deno.writeTextFileSync(files.marker, marker);
      await using atd = await backend(dir.path, {}, { boot: "the next" });
      assertEquals([(await atd.jobs.wait(1)).state, atd.pids.size], [state, 0]);
    }
  },
);

realTest(
  "a process that took over a job's pid is not waited for or signalled",
  async () => {
    using dir = tempDir();
    const { files } = await claimed(dir.path, "true", { timeout: 1 });
    await using stranger = start(["cat"]);
    Deno.writeTextFileSync(files.marker, `${stranger.pid}\n`);
    await using atd = await backend(dir.path);
    assertEquals((await atd.jobs.wait(1)).state, "interrupted");
    await stranger.endInput();
    assertEquals((await stranger.result()).code, 0);
  },
);

realTest(
  "a job whose script cannot be written is kept until it can",
  async () => {
    using dir = tempDir();
    const { files } = await claimed(dir.path);
    Deno.mkdirSync(`${files.script}.new`);
    await using atd = await backend(dir.path);
    assertMatch(atd.troubles[0], /job 1, and will keep trying/);
    Deno.removeSync(`${files.script}.new`);
    assertEquals((await atd.jobs.wait(1)).state, "done");
  },
);

realTest("ids go on after the store was moved aside", async () => {
  using dir = tempDir();
  for (const id of [1, 2]) {
    {
      await using atd = await backend(dir.path);
      assertEquals((await atd.run("true")).id, id);
    }
    Deno.removeSync(`${dir.path}/jobs.db`);
  }
});

realTest("a second daemon on a folder names the first", async () => {
  using dir = tempDir();
  using _first = await openStateFolder(dir.path);
  await assertRejects(
    () => openStateFolder(`${dir.path}/run/..`),
    Error,
    `Another atd already running with pid ${Deno.pid}`,
  );
});

realTest(
  "the state folder is closed to others, unless that would shut them out",
  async () => {
    using dir = tempDir();
    const mode = (path: string) => Deno.statSync(path).mode! & 0o777;
    const own = `${dir.path}/a/b`;
    (await openStateFolder(own))[Symbol.dispose]();
    assertEquals(mode(own), 0o700);
    Deno.chmodSync(own, 0o755);
    (await openStateFolder(own))[Symbol.dispose]();
    assertEquals(mode(own), 0o700);

    Deno.chmodSync(dir.path, 0o755);
    await assertRejects(() => openStateFolder(dir.path), Error, "chmod 700");
    assertEquals(mode(dir.path), 0o755);
    await assertRejects(
      () => openStateFolder(`${own}/atd.lock`),
      Error,
      "is a file",
    );
  },
);

realTest("a wrapper with no room for its claim takes it back", async () => {
  using dir = tempDir();
  const child = (await claimed(dir.path)).wrapper(true);
  await run(["prlimit", "--fsize=0", `--pid=${child.pid}`]);
  await ReadableStream.from([bytes("\n")]).pipeTo(child.stdin);
  assertEquals((await child.status).code, UNCLAIMED);

  await using atd = await backend(dir.path);
  assertEquals((await atd.jobs.wait(1)).state, "done");
  assertEquals(contents(`${dir.path}/ran`), "ran\n");
}, { programs: ["prlimit"] });

realTest("a job waits for as long as its marker cannot be made", async () => {
  using dir = tempDir();
  const { job, files } = await claimed(dir.path);
  Object.assign(files, { marker: `${dir.path}/later/1.marker` });
  const exit = Promise.withResolvers<Exit>();
  new Supervisor(job, files, {
    clock: systemClock,
    boot: bootId(),
    maxOutputSize: 1000,
    reserve: new Reserve(dir.path),
    killGrace: 0,
    onSpawn() {},
    onExit: exit.resolve,
    onTrouble: () => Deno.mkdirSync(`${dir.path}/later`),
  }).start();
  assertEquals((await exit.promise).state, "done");
  assertEquals(contents(`${dir.path}/ran`), "ran\n");
});

realTest(
  "a job can be let go at any moment of its wrapper's end",
  async () => {
    for (let turns = 0; turns < 4; turns++) {
      using dir = tempDir();
      const { job, files } = await claimed(dir.path);
      const troubles: string[] = [];
      let wrapper = 0;
      const supervisor = new Supervisor(job, files, {
        clock: systemClock,
        boot: bootId(),
        maxOutputSize: 1000,
        reserve: new Reserve(dir.path),
        killGrace: 0,
        onSpawn: (_, pid) => wrapper = pid,
        onExit() {},
        onTrouble: (message) => troubles.push(message),
      });
      supervisor.start();
      await busyTurn(0);
      // The wrapper ends during this turn, and Deno reaps it before it says so.
      await busyTurn(100);
      for (let turn = 0; turn < turns; turn++) await busyTurn(4);
      supervisor.release();
      await until(() => !alive(wrapper));
      for (let turn = 0; turn < 4; turn++) await busyTurn(4);
      assertEquals([troubles, contents(`${dir.path}/ran`)], [[], "ran\n"]);
    }
  },
  { programs: ["ps"] },
);

realTest(
  "a job that is stopped before its shell can hear a signal does not run",
  async () => {
    using dir = tempDir();
    const { files, spawn } = await claimed(dir.path);
    files.writeStop("killed");
    await spawn();
    assertEquals([files.readMarker()?.exitCode, contents(`${dir.path}/ran`)], [
      143,
      "",
    ]);
  },
);

realTest(
  "the next daemon ends what outlived the SIGTERM of a kill",
  async () => {
    using dir = tempDir();
    const { wrapper, files } = await claimed(
      dir.path,
      `sh -c 'trap "" TERM; sleep 0.05; echo $$ >pid; exec sleep 60' >/dev/null 2>&1 & wait`,
    );
    const child = wrapper();
    const stubborn = Number(await until(() => contents(`${dir.path}/pid`)));
    files.writeStop("killed");
    Deno.kill(-child.pid, "SIGTERM");
    await child.status;
    await using atd = await backend(dir.path, { killGrace: 0 });
    assertEquals((await atd.jobs.wait(1)).state, "killed");
    assertEquals(alive(stubborn), false);
  },
  { programs: ["ps"], ignore: Deno.build.os !== "linux" },
);

realTest(
  "a session that took over a stopped job's id is left alone",
  async () => {
    using dir = tempDir();
    const { files } = await claimed(dir.path);
    const { stdout } = await run([
      ...["setsid", "-w", "sh", "-c"],
      `(${gate(`${dir.path}/go`)}) >/dev/null 2>&1 & echo $$ $!`,
    ]);
    const [session, stranger] = stdout.split(" ").map(Number);
    Deno.writeTextFileSync(files.marker, `${session}\n143\n`);
    Deno.utimeSync(files.marker, new Date(0), new Date(Date.now() - 30_000));
    files.writeStop("killed");
    await using atd = await backend(dir.path, { killGrace: 0 });
    assertEquals((await atd.jobs.wait(1)).state, "killed");
    assertEquals(alive(stranger), true);
  },
  { programs: ["ps", "setsid"] },
);

realTest("output is cut while no daemon runs, and only once", async () => {
  using dir = tempDir();
  const { spawn, files } = await claimed(dir.path, "seq 100000");
  await spawn();
  // As by a daemon that dies before it has recorded the end.
  new JobOutput(files, { maxOutputSize: 1000, reserve: new Reserve(dir.path) })
    .close();
  await using atd = await backend(dir.path, { maxOutputSize: 1000 });
  assertEquals((await atd.jobs.wait(1)).outputTruncated, true);
  assertMatch(
    contents(files.output),
    /^1\n2\n[\d\n]+\[[^\]]+\][\d\n]+99999\n100000\n$/,
  );
});
