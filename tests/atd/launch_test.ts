import { assert, assertEquals, assertMatch } from "@std/assert";
import { sessionOutlives } from "../../atd/launch/_session.ts";
import { ManualClock } from "../../signal/mod.ts";
import { bytes, realTest, tempDir, until } from "../_support.ts";
import {
  alive,
  backend,
  contents,
  gate,
  mockSendmail,
  newJob,
} from "./_support.ts";

const MIB = 1024 * 1024;
const programs = ["ps"];

realTest("a job's status and both of its streams are kept", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const job = await atd.run(
    "echo a; echo b >&2; echo c >/dev/stderr; cat; exit 3",
  );
  assertEquals(
    [job.state, job.exitCode, job.output, job.outputSize],
    ["failed", 3, "a\nb\nc\n", 6],
  );
  assertEquals((await atd.run("")).state, "done");
  assertEquals((await atd.run("kill -9 $$")).exitCode, 137);
  assertEquals([...Deno.readDirSync(atd.paths.run)], []);
  assertEquals(Deno.statSync(`${atd.paths.output}/1.log`).mode! & 0o777, 0o600);
});

realTest(
  "a job sees exactly its folder, umask and variables, as data",
  async () => {
    using dir = tempDir();
    await using atd = await backend(`${dir.path}/state '$(touch x)"`);
    const cwd = `${dir.path}/a b'"$(touch x)\n;`;
    Deno.mkdirSync(cwd);
    const env = {
      A: 'it\'s "$(touch x)"\n`b`\\',
      PATH: "/nowhere",
      // The /bin/sh of macOS unsets it.
      ...Deno.build.os === "linux" && { OLDPWD: "/" },
    };
    for (const queue of ["a", "c"]) {
      const { output } = await atd.run("umask; /usr/bin/env -0", {
        cwd,
        env,
        umask: 0o27,
        queue,
      });
      assertEquals(output.slice(0, 5), "0027\n");
      assertEquals(
        output.slice(5).split("\0").filter((v) => !/^(_=|SHLVL=|$)/.test(v))
          .sort(),
        Object.entries({ ...env, PWD: cwd }).map((pair) => pair.join("="))
          .sort(),
      );
    }
    assertEquals([...Deno.readDirSync(cwd)], []);
  },
);

realTest(
  "a script's bytes reach the shell whatever their encoding",
  async () => {
    using dir = tempDir();
    await using atd = await backend(dir.path);
    const odd = [0xe9, 0x82, 0xa0, 0xff, 0x0d, 0x0a];
    const { id } = await atd.run(
      Uint8Array.from([...bytes("cat <<'E'\n"), ...odd, ...bytes("E\n")]),
    );
    assertEquals(await atd.raw(id), Uint8Array.from(odd));
  },
);

realTest("a job that cannot start fails, and the daemon does not", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const gone = await atd.run("echo ran", { cwd: "/no/such" });
  assertEquals(
    [gone.state, gone.exitCode, gone.output],
    ["failed", 1, "Execution directory inaccessible: /no/such\n"],
  );
  const huge = await atd.run("echo ran", { env: { A: "x".repeat(3 * MIB) } });
  assertMatch(huge.output, /variables are more than/);
  assertEquals((await atd.run("echo ran")).output, "ran\n");
});

realTest("a queue's letter sets the niceness", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const nice = async (queue: string) =>
    Number((await atd.run("ps -o nice= -p $$", { queue })).output);
  const base = await nice("a");
  assertEquals(await nice("c"), Math.min(base + 4, 19));
  assertEquals(await nice("z"), Math.min(base + 19, 19));
}, { programs });

realTest("a job is done while its background process lives on", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const job = await atd.run(
    `(${gate(`${dir.path}/go`)}; echo later) & echo done`,
  );
  assertEquals([job.state, job.output], ["done", "done\n"]);
  Deno.writeTextFileSync(`${dir.path}/go`, "");
  await until(() => !alive(atd.pids.get(1)!));
  assertEquals(await atd.raw(1), bytes("done\nlater\n"));
}, { programs });

realTest("10 MiB on each stream is kept whole", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const flood = `head -c ${10 * MIB} /dev/zero`;
  const job = await atd.run(`${flood}; ${flood} >&2`);
  assertEquals([job.output.length, job.outputTruncated], [20 * MIB, false]);
});

realTest(
  "output past the limit is dropped as it comes, and the job goes on",
  async () => {
    using dir = tempDir();
    await using atd = await backend(dir.path, { maxOutputSize: 1024 });
    const job = await atd.run(
      `head -c ${MIB} /dev/zero && head -c ${MIB} /dev/zero >own &&
     [ $(wc -c <output/1.log) -le 4096 ]`,
      { cwd: dir.path },
    );
    assertEquals(
      [job.state, job.output.length, job.outputTruncated],
      ["done", 1024, true],
    );
    assertEquals(
      (await atd.run("head -c 1024 /dev/zero")).outputTruncated,
      false,
    );
  },
);

realTest(
  "a kill ends nested children, even one that ignores TERM",
  async () => {
    using dir = tempDir();
    await using atd = await backend(dir.path, { killGrace: 300 });
    await atd.jobs.submit(newJob(
      `sh -c 'sleep 60 & echo $! >>pids; wait' &
     sh -c 'trap "" TERM; echo $$ >>pids; exec sleep 60' >/dev/null 2>&1 &
     echo $$ >>pids; wait`,
      { cwd: dir.path },
    ));
    const pids = () => contents(`${dir.path}/pids`).split("\n").slice(0, -1);
    await until(() => pids().length === 3);
    await atd.jobs.kill(1);
    assertEquals((await atd.jobs.wait(1)).state, "killed");
    await until(() => !pids().map(Number).some(alive));
  },
  { programs },
);

realTest(
  "a timeout runs on elapsed time, and lets the job tidy up",
  async () => {
    using dir = tempDir();
    const clock = new ManualClock(0);
    await using atd = await backend(dir.path, {}, { clock });
    await atd.jobs.submit(newJob(
      `trap 'echo tidy; exit 9' TERM; echo up; ${gate(`${dir.path}/go`)}`,
      { timeout: 5000 },
    ));
    await until(async () => (await atd.raw(1)).length > 0);
    clock.setTime(1e9);
    await clock.advance(4999);
    assertEquals(contents(`${atd.paths.run}/1.stop`), "");
    await clock.advance(1);
    const { state, exitCode } = await atd.jobs.wait(1);
    assertEquals([state, exitCode], ["timed-out", 9]);
    assertMatch(contents(`${atd.paths.output}/1.log`), /tidy\n$/);
  },
);

realTest("mail goes out as each job asked", async () => {
  using dir = tempDir();
  {
    const sendmail = mockSendmail(dir.path);
    await using atd = await backend(`${dir.path}/state`, {}, { sendmail });
    await atd.run("echo one", { mail: "output" });
    await atd.run("true", { mail: "output" });
    await atd.run("echo three", { mail: "never" });
    await atd.run("true", { mail: "always", mailTo: "other" });
    await atd.run("echo copying; exit 5", { mail: "output" });
    await atd.run("kill -9 0", { mail: "always" });
  }
  const mail = (...[to, id, subject, state, status, body]: unknown[]) =>
    `args: -i ${to}\nSubject: Output from your job        ${id}${subject}\n` +
    `To: ${to}\nX-Tickwire-Job: ${id}\nX-Tickwire-State: ${state}\n` +
    `X-Tickwire-Status: ${status}\n\n${body}.\n`;
  assertEquals(
    contents(`${dir.path}/mail`),
    mail("someone", 1, "", "done", 0, "one\n") +
      mail("other", 4, "", "done", 0, "") +
      mail("someone", 5, ": failed, status 5", "failed", 5, "copying\n") +
      mail("someone", 6, ": interrupted", "interrupted", "none", ""),
  );
});

realTest(
  "a sendmail that fails is reported, and the output stays",
  async () => {
    using dir = tempDir();
    const sendmail = `${dir.path}/broken`;
    Deno.writeTextFileSync(sendmail, "#!/bin/sh\nexit 75\n", { mode: 0o755 });
    await using atd = await backend(`${dir.path}/state`, {}, { sendmail });
    const job = await atd.run("head -c 200000 /dev/zero", { mail: "output" });
    assertMatch((await until(() => atd.troubles[0]))!, /job 1: .* status 75/);
    assert(job.output.length === 200000);
  },
);

realTest(
  "a job that is prepared runs at its time, or not at all if removed",
  async () => {
    using dir = tempDir();
    const clock = new ManualClock(0);
    await using atd = await backend(dir.path, {}, { clock });
    const prepared = (id: number) => contents(`${atd.paths.run}/${id}.sh`);
    for (const due of [1000, 2000]) {
      await atd.jobs.submit(
        newJob(`cat; echo ${due} >>ran`, { due, cwd: dir.path }),
      );
    }
    await clock.advance(999);
    await until(() => prepared(1));
    await atd.jobs.remove(1);
    await clock.advance(1000);
    await until(() => prepared(2));
    assertEquals([prepared(1), contents(`${dir.path}/ran`)], ["", ""]);
    await clock.advance(1);
    assertEquals((await atd.jobs.wait(2)).outputSize, 0);
    assertEquals(contents(`${dir.path}/ran`), "2000\n");
  },
);

realTest("a signal to a job's group is the job's to handle", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const { state, output } = await atd.run(
    'for s in ALRM USR1 USR2; do trap "echo $s" $s; kill -s $s 0; done',
  );
  assertEquals([state, output], ["done", "ALRM\nUSR1\nUSR2\n"]);
  assertEquals((await atd.run("kill -s TERM 0; echo on")).exitCode, 143);
});

realTest("a job that signals its group at once loses no output", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const jobs = await Promise.all(
    Array.from(
      { length: 200 },
      () => atd.run("trap '' ALRM; kill -s ALRM 0; echo on"),
    ),
  );
  assertEquals(jobs.filter(({ output }) => output !== "on\n"), []);
});

realTest(
  "a job ends only when a slow reader has stored its output",
  async () => {
    using dir = tempDir();
    await using atd = await backend(dir.path);
    const { outputSize, output } = await atd.run(`
    until pkill -STOP -g 0 -x tee; do :; done
    (sleep 0.2; kill -CONT 0) >/dev/null 2>&1 &
    echo late`);
    assertEquals([outputSize, output], [5, "late\n"]);
  },
  { programs: ["pkill"] },
);

realTest("a kill or a timeout ends every group of the session", async () => {
  using dir = tempDir();
  const clock = new ManualClock(0);
  await using atd = await backend(dir.path, { killGrace: 300 }, { clock });
  for (const state of ["killed", "timed-out"]) {
    const sleeper = `echo $$ >>${state}; exec sleep 60`;
    const { id } = await atd.jobs.submit(newJob(
      `(timeout 60 sh -c 'trap "" TERM; ${sleeper}' >/dev/null 2>&1 &)
      bash -c 'set -m; sh -c "$0" & wait' '${sleeper}' &
      timeout 60 sh -c '${sleeper}'; echo next`,
      { cwd: dir.path, timeout: 1000 },
    ));
    const pids = () => contents(`${dir.path}/${state}`).match(/\d+/g) ?? [];
    await until(() => pids().length === 3);
    if (state === "killed") await atd.jobs.kill(id);
    else await clock.advance(1000);
    assertEquals((await atd.jobs.wait(id)).state, state);
    assertEquals(pids().map(Number).filter(alive), []);
  }
  assertEquals(atd.troubles, []);
}, { programs: ["ps", "timeout", "bash"], ignore: Deno.build.os !== "linux" });

// It only asks, since a stop that got this wrong would signal the whole machine.
realTest("a job that never started has no session to stop", () => {
  assertEquals([0, 1].filter((pid) => sessionOutlives(pid, Date.now())), []);
});

realTest("there is no output far past the end", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path);
  const { id } = await atd.run("echo hello");
  const far = atd.jobs.output(id, { offset: Number.MAX_SAFE_INTEGER });
  assertEquals(await Array.fromAsync(far), []);
});
