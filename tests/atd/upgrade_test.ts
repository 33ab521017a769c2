// Version 0.1 itself, beside this one.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { AtError, startDaemon } from "../../atd/mod.ts";
import { run, script } from "../_process.ts";
import { releaseTest } from "../_release.ts";
import { until } from "../_support.ts";
import { daemonProcess, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

const LATER = { dueAt: new Date("2099-01-01") };

releaseTest(
  "a folder of 0.1 opens whole, and its running job is seen to its end",
  async (release) => {
    await using place = workplace();
    const { client, stateDir, path } = place;
    const output = (id: number) =>
      new Response(ReadableStream.from(client.output(id))).text();
    const everything = async () => {
      const jobs = await client.list({ all: true });
      const definitions = jobs.map(({ id }) => client.definition(id));
      return { jobs, definitions: await Promise.all(definitions) };
    };
    await using old = await daemonProcess(stateDir, [], {
      program: `${release}/atd/cli/atd.ts`,
    });
    await client.wait((await client.submit("echo one; exit 3")).id);
    await client.submit(
      `echo before; echo >>ran; ${gate(`${path}/go`)}; echo after; exit 4`,
      { cwd: path },
    );
    await client.submit(`# ${"long ".repeat(9999)}\necho "$A"`, {
      ...{ ...LATER, queue: "c", env: { A: "it's\né" }, umask: 0o27 },
      ...{ timeout: 60_000, mail: "always", mailTo: "root" },
    });
    await client.submit("true", { ...LATER, queue: "B" });
    await client.remove((await client.submit("true", LATER)).id);
    await until(() => contents(`${path}/ran`));
    const before = await everything();
    assertEquals(
      before.jobs.map(({ state }) => state),
      ["failed", "running", "pending", "pending", "removed"],
    );
    // A wish that the old daemon cannot meet is refused, and not dropped.
    await assertRejects(
      () => client.submit("", { retry: 1 }),
      AtError,
      "retry",
    );
    old.kill("SIGKILL");
    await old.result();

    await using _daemon = await startDaemon({ stateDir });
    assertEquals(await everything(), before);
    const follower = await client.submit("true", { after: [2] });
    Deno.writeTextFileSync(`${path}/go`, "");
    assertEquals((await client.wait(2)).exitCode, 4);
    assertEquals([follower.id, (await client.wait(6)).state], [6, "skipped"]);
    await client.move(3, new Date());
    await client.wait(3);
    await client.wait((await client.again(1)).id);
    assertEquals(
      await Promise.all([1, 2, 3, 7].map(output)),
      ["one\n", "before\nafter\n", "it's\né\n", "one\n"],
    );
    assertEquals(contents(`${path}/ran`), "\n");
  },
);

releaseTest(
  "the commands and the client of 0.1 work with this daemon",
  async (release) => {
    await using place = workplace();
    const { client, stateDir, path } = place;
    await using _daemon = await startDaemon({ stateDir });
    const env = { TICKWIRE_ATD_DIR: stateDir, TZ: "UTC" };
    const old = (name: string, args: string, input = "") =>
      run(script(`${release}/atd/cli/${name}.ts`, ...args.split(" ")), {
        ...{ env, input },
      });
    assertMatch((await old("at", "now", "echo hi; exit 3")).stderr, /job 1 at/);
    assertEquals((await old("at", "--wait 1")).code, 3);
    assertEquals((await old("at", "--log 1")).stdout, "hi\n");
    await client.submit("true", { after: [1] });
    await client.submit("true", { ...LATER, every: 1000, name: "n" });
    assertEquals((await old("at", "--wait 2")).code, 1);
    assertMatch(
      (await old("atq", "--all")).stdout,
      /^1\t.*\tfailed\t.*\n2\t.*\tskipped\t.*\n3\t.*\tpending\t/,
    );
    assertEquals((await old("atrm", "3")).code, 0);

    await client.submit("echo try; exit 1", {
      ...{ ...LATER, retry: 1, retryDelay: 0 },
    });
    Deno.writeTextFileSync(
      `${path}/watch.ts`,
      `import { AtClient } from "${release}/atd/mod.ts";
      await using client = new AtClient();
      const events = client.events();
      const { id } = await client.submit("true", { dueAt: new Date(4e12) });
      const types = [];
      for await (const { type, job } of events) {
        if (job.id === 4 && types.push(type) && job.endedAt) break;
      }
      const output = new Response(ReadableStream.from(client.output(4)));
      console.log(JSON.stringify([id, types, await output.text()]));`,
    );
    const watching = run(script(`${path}/watch.ts`), { env });
    await until(async () => (await client.list({ ids: [5] })).length);
    await client.move(4, new Date());
    assertEquals(JSON.parse((await watching).stdout), [
      5,
      ["started", "started", "ended"],
      "try\ntry\n",
    ]);
  },
);
