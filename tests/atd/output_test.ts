// What is kept of output that is too long.
import { assertEquals, assertMatch } from "@std/assert";
import { signal } from "../../atd/launch/_processes.ts";
import { realTest, seeded, tempDir, text, until } from "../_support.ts";
import { backend, contents, gate, newJob } from "./_support.ts";

const MARK = "\n[... output left out: too long ...]\n";

realTest("the start and the end are kept, and the gap is marked", async () => {
  const random = seeded(3);
  const all = Array.from({ length: 60_000 }, (_, i) => `${i + 1}\n`).join("");
  for (const maxOutputSize of [100, 1024, 5000, 200_000]) {
    using dir = tempDir();
    await using atd = await backend(dir.path, { maxOutputSize });
    for (const extra of [-1, 0, 1, 511, 512, 513, random.int(100_000)]) {
      const written = all.slice(0, maxOutputSize + extra);
      const job = await atd.run(`seq 60000 | head -c ${written.length}`);
      const end = Math.min(maxOutputSize / 2, 65_536);
      const expected = extra <= 0
        ? written
        : written.slice(0, maxOutputSize - end) +
          MARK + written.slice(MARK.length - end);
      assertEquals(
        [job.output, job.outputSize, job.outputTruncated],
        [expected, expected.length, extra > 0],
      );
    }
    assertEquals(atd.troubles, []);
  }
}, { programs: ["seq"] });

realTest("a follower gets just what the log has afterwards", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path, { maxOutputSize: 1000 });
  await atd.jobs.submit(
    newJob(`seq 9000; ${gate(`${dir.path}/go`)}; echo why`),
  );
  await until(() => contents(`${atd.paths.output}/1.log`).length > 1000);
  let followed = "";
  for await (const chunk of atd.jobs.output(1, { follow: true })) {
    followed += text(chunk);
    Deno.writeTextFileSync(`${dir.path}/go`, "");
  }
  assertEquals(followed, text(await atd.raw(1)));
  assertMatch(followed, /\n9000\nwhy\n$/);
}, { programs: ["seq"] });

realTest("a job that takes SIGKILL keeps the end of its output", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path, {
    maxOutputSize: 1000,
    killGrace: 0,
  });
  await atd.jobs.submit(
    newJob("trap '' TERM; seq 9000; echo stuck; echo >up; sleep 60", {
      cwd: dir.path,
    }),
  );
  await until(() => contents(`${dir.path}/up`));
  await atd.jobs.kill(1);
  const { state, exitCode } = await atd.jobs.wait(1);
  assertEquals([state, exitCode], ["killed", 137]);
  assertMatch(text(await atd.raw(1)), /^1\n.*left out.*\n9000\nstuck\n/s);
}, { programs: ["seq"], ignore: Deno.build.os !== "linux" });

realTest("output that a background process holds open is marked", async () => {
  using dir = tempDir();
  await using atd = await backend(dir.path, { maxOutputSize: 1000 });
  const go = gate(`${dir.path}/go`);
  const [held, late] = await Promise.all([
    atd.run(`(${go}) & seq 9000`),
    atd.run(`(${go}; seq 9000) &`),
  ]);
  assertEquals([held.outputSize, held.output.endsWith(MARK)], [1000, true]);
  Deno.writeTextFileSync(`${dir.path}/go`, "");
  await until(async () =>
    text(await atd.raw(late.id)).endsWith("left out: background ...]\n")
  );
  assertEquals([atd.troubles, [...Deno.readDirSync(atd.paths.run)]], [[], []]);
  // Their wrappers end after the mark, and must not outlive the test.
  await until(() => ![...atd.pids.values()].some((pid) => signal(pid, 0)));
}, { programs: ["seq"] });

realTest(
  "a job's variables do not upset the storing of its output",
  async () => {
    using dir = tempDir();
    await using atd = await backend(dir.path);
    const env = { _POSIX2_VERSION: "199209", POSIXLY_CORRECT: "1" };
    assertEquals((await atd.run("echo hi", { env })).output, "hi\n");
  },
);
