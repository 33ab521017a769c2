// The daemon on a small disk, and on a system that lacks things.
import { assertEquals, assertMatch } from "@std/assert";
import type { AtClient } from "../../atd/mod.ts";
import { run, script, start } from "../_process.ts";
import { permitted, realTest, until } from "../_support.ts";
import { DAEMON, exchange, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

type Place = ReturnType<typeof workplace>;

/** These tests mount things, where only their own daemon sees them. */
const mounting = {
  programs: ["unshare", "mount"],
  ignore: !permitted || Deno.build.os !== "linux" ||
    !(await run(["sh", "-c", "unshare -m true"]).then(({ code }) =>
      code === 0
    )),
};

/** Starts a daemon from a shell that first runs `setUp`. */
function daemonAfter(setUp: string, { stateDir }: Place, ...args: string[]) {
  return start([
    ...["unshare", "-m", "/bin/sh", "-c", `${setUp} && exec "$@"`, "sh"],
    ...script(DAEMON, "--no-mail", "--state-dir", stateDir, ...args),
  ]);
}

/** A daemon whose state folder is a disk of 2 MB, and the way to that folder. */
async function onSmallDisk(place: Place) {
  const { stateDir } = place;
  Deno.mkdirSync(stateDir);
  const daemon = daemonAfter(
    `mount -t tmpfs -o size=2m,mode=700 small '${stateDir}'`,
    place,
  );
  await daemon.expect(/Ready/, "stderr");
  const disk = `/proc/${daemon.pid}/root${stateDir}`;
  Deno.symlinkSync(`${disk}/atd.sock`, `${stateDir}/atd.sock`);
  return { ...daemon, disk };
}

function outputOf(client: AtClient, id: number) {
  return new Response(ReadableStream.from(client.output(id))).text();
}

async function finish(client: AtClient, script: string) {
  const { id } = await client.submit(script);
  return { ...await client.wait(id), output: await outputOf(client, id) };
}

const FLOOD = "yes | head -c 5000000; echo why; exit 3";
const CUT =
  /^(y\n)+y?\n\[\.\.\. output left out: disk full \.\.\.\]\n[y\n]+why\n$/;

realTest("output that outgrows the disk is cut, and jobs go on", async () => {
  await using place = workplace();
  await using daemon = await onSmallDisk(place);
  const { client } = place;
  const job = await finish(client, FLOOD);
  assertEquals([job.exitCode, job.outputTruncated], [3, true]);
  assertMatch(job.output, CUT);
  await daemon.expect(/output of job 1: the disk is short of room/, "stderr");
  // Enough commits for a write-ahead log that is larger than the disk.
  for (let i = 0; i < 60; i++) {
    assertEquals((await finish(client, "true")).state, "done");
  }
}, mounting);

realTest("floods that together fill the disk give room back", async () => {
  await using place = workplace();
  await using _daemon = await onSmallDisk(place);
  const { client, path } = place;
  for (let id = 1; id <= 4; id++) {
    await client.submit(`echo y; ${gate(`${path}/go`)}; ${FLOOD}`);
    await until(() => outputOf(client, id));
  }
  Deno.writeTextFileSync(`${path}/go`, "");
  for (let id = 1; id <= 4; id++) {
    const { exitCode, outputTruncated } = await client.wait(id);
    assertEquals([exitCode, outputTruncated], [3, true]);
    assertMatch(await outputOf(client, id), CUT);
  }
  assertEquals((await finish(client, "echo on")).output, "on\n");
}, mounting);

realTest(
  "on a disk that something else fills, jobs end and can go",
  async () => {
    await using place = workplace();
    await using daemon = await onSmallDisk(place);
    const { client, stateDir } = place;
    const later = await client.submit("true", {
      dueAt: new Date("2099-01-01"),
    });
    const job = await finish(
      client,
      `echo y; cat /dev/zero >'${stateDir}/filler' 2>/dev/null; ${FLOOD}`,
    );
    assertEquals([job.exitCode, job.outputTruncated], [3, true]);
    assertMatch(job.output, /disk full.*why\n$/s);
    assertEquals((await client.remove(later.id)).state, "removed");

    Deno.removeSync(`${daemon.disk}/filler`);
    assertEquals((await finish(client, "echo on")).output, "on\n");
  },
  mounting,
);

realTest("a job that first writes to a full disk keeps its end", async () => {
  await using place = workplace();
  await using _daemon = await onSmallDisk(place);
  const { outputTruncated, output } = await finish(
    place.client,
    `cat /dev/zero >'${place.stateDir}/filler' 2>/dev/null; echo why`,
  );
  assertEquals(outputTruncated, true);
  assertEquals(output, "\n[... output left out: disk full ...]\nwhy\n");
}, mounting);

realTest("a follower gets the end of a log that is cut back", async () => {
  await using place = workplace();
  await using daemon = await onSmallDisk(place);
  const { client, path } = place;
  await client.submit(`yes | head -c 300000; ${gate(`${path}/go`)}; ${FLOOD}`);
  let followed = "";
  for await (const chunk of client.output(1, { follow: true })) {
    followed += new TextDecoder().decode(chunk);
    if (followed.length !== 300_000) continue;
    await run(["sh", "-c", `cat /dev/zero >'${daemon.disk}/filler'`]);
    Deno.writeTextFileSync(`${path}/go`, "");
  }
  assertMatch(followed, CUT);
}, mounting);

function hide(name: string) {
  return `for f in /bin/${name} /usr/bin/${name}; do
    [ ! -f $f ] || mount --bind /dev/null $f
  done`;
}

realTest("a job has a session of its own, with or without setsid", async () => {
  await using place = workplace();
  await using daemon = daemonAfter("PATH=/bin:/usr/bin", place);
  await daemon.expect(/Ready/, "stderr");
  for (const before of ["true", hide("setsid")]) {
    await finish(place.client, before);
    const { output } = await finish(
      place.client,
      `read _ _ _ _ group session _ </proc/$$/stat
      cat "\${0%.sh}.marker"; echo $group; echo $session`,
    );
    assertMatch(output, /^(\d+\n)\1\1$/);
  }
}, mounting);

realTest("a missing program is named, by the daemon and by a job", async () => {
  for (const [name, shown] of [["sh", "/bin/sh"], ["tee"], ["tail"]]) {
    const message = `Cannot run jobs: expected the program ${
      shown ?? name
    }, and found none\n`;
    await using place = workplace();
    await using refused = daemonAfter(
      `PATH=/bin:/usr/bin; ${hide(name)}`,
      place,
    );
    const { code, stderr } = await refused.result();
    assertEquals([code, stderr], [1, `atd: ${message}`]);

    await using daemon = daemonAfter("PATH=/bin:/usr/bin", place);
    await daemon.expect(/Ready/, "stderr");
    await finish(place.client, hide(name));
    const job = await finish(place.client, "true");
    assertEquals([job.state, job.output], ["failed", message]);
  }
}, mounting);

realTest("a job has neither Deno's node nor its limit on files", async () => {
  await using place = workplace();
  const { path, stateDir, client } = place;
  await using shell = start([
    ...["/bin/sh", "-c", 'ulimit -Sn 1000; "$@" & read _; kill $!; wait', "sh"],
    ...script(DAEMON, "--no-mail", "--state-dir", stateDir, "--port", "0"),
  ], { env: { PATH: path } });
  try {
    const [, port] = await shell.expect(/port: (\d+)/);
    const token = contents(`${stateDir}/token`);
    const report = "echo $PATH $DENO_NODE_SHIM_ACTIVE $(ulimit -Sn)";
    await exchange(+port, `#token ${token}${report}\nnow\n`);
    const program = `${path}/submit.ts`;
    Deno.writeTextFileSync(
      program,
      `import { AtClient } from "${import.meta.resolve("../../atd/mod.ts")}";
      await new AtClient({ stateDir: Deno.args[0] }).submit(Deno.args[1]);`,
    );
    await run(script(program, stateDir, report), { env: { PATH: path } });
    for (const id of [1, 2]) {
      await client.wait(id);
      assertEquals(await outputOf(client, id), `${path} 1000\n`);
    }
  } finally {
    await shell.endInput();
    await shell.result();
  }
}, { ignore: Deno.build.os !== "linux" });
