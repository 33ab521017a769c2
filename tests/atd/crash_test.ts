import { assert, assertEquals, assertMatch } from "@std/assert";
import { type AtError, type Job, startDaemon } from "../../atd/mod.ts";
import { run, script, start } from "../_process.ts";
import { realTest, seeded, until } from "../_support.ts";
import { DAEMON, daemonProcess, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";

const KILLS = 50;
const CLIENTS = 4;
/** The third attempt succeeds. Each attempt notes its number first. */
const FLAKY = (name: string) =>
  `n=$(grep -c '^${name} ' ran); echo ${name} $n >>ran; echo try; [ $n = 2 ]`;

realTest(
  `through ${KILLS} kills under load, nothing is lost and no attempt starts twice`,
  async () => {
    const random = seeded(6);
    await using place = workplace();
    const { client, stateDir, path: cwd } = place;
    Deno.writeTextFileSync(`${cwd}/ran`, "");
    const onEnd = `cat >>'${cwd}/calls'`;
    const acknowledged = new Map<number, string>();
    const unmoved = new Set<number>();
    let serial = 0;

    function acknowledge({ id, name }: Job) {
      assert(!acknowledged.has(id), `id ${id} was given twice`);
      acknowledged.set(id, name!);
      return id;
    }

    async function submit(script: (name: string) => string, options = {}) {
      const name = `job${serial++}`;
      return acknowledge(
        await client.submit(script(name), { cwd, name, ...options }),
      );
    }
    const plain = (name: string) =>
      `echo ${name} 0 >>ran; ${
        random.int(8) === 0 ? "sleep 0.3;" : ""
      } echo try; exit 3`;
    // A second holder of the folder, in a series or in the limited queue, fails.
    const alone = (lock: string) => (name: string) =>
      `mkdir ${lock} || exit; echo ${name} 0 >>ran; echo try; rmdir ${lock}`;

    async function submitAndMove(dueAt: Date) {
      const far = { dueAt: new Date("2099-01-01"), unique: true };
      const id = await submit(plain, far);
      unmoved.add(id);
      const name = acknowledged.get(id);
      assertEquals((await client.submit("twin", { ...far, name })).id, id);
      // A move has no key, so one that a kill cuts off is left in doubt.
      await client.move(id, dueAt).then(
        () => unmoved.delete(id),
        (error) => assertMatch(error.code, /^(disconnected|unreachable)$/),
      );
    }

    async function submitSome(count: number, onAnswer: () => void) {
      for (let i = 0; i < count; i++) {
        const dueAt = new Date(Date.now() + random.pick([0, 0, 0, 20, 300]));
        const after = [...acknowledged.keys()].slice(-1);
        await random.pick([
          () => submit(plain, { dueAt }),
          () => submit(plain, { dueAt, after }),
          () => submit(plain, { dueAt, expires: 100 }),
          () => submit(FLAKY, { dueAt, retry: 2, retryDelay: 5 }),
          () => submit(alone("queue"), { dueAt, queue: "c" }),
          () => submitAndMove(dueAt),
          () =>
            client.again("again").then(acknowledge, (error) => {
              if (error.code !== "conflict") throw error;
            }),
        ])();
        onAnswer();
      }
    }

    {
      await using _first = await startDaemon({ stateDir, onEnd });
      await client.submit(alone("series")("tick"), {
        ...{ cwd, name: "tick", every: 100 },
      });
      const again = { cwd, name: "again" };
      await client.wait(
        acknowledge(await client.submit(plain("again"), again)),
      );
    }
    // A submission that a kill cuts off goes on with the next daemon.
    const clients: Promise<void>[] = [];
    for (let kill = 0; kill < KILLS; kill++) {
      await using daemon = await daemonProcess(stateDir, [
        ...["--on-end", onEnd, "--queue-limit", "c=1"],
      ]);
      // The kill comes some time after a chosen answer, or amid the recovery.
      let countdown = random.int(12);
      const delay = random.int(random.pick([3, 40]));
      const killSoon = () =>
        countdown-- === 0 && setTimeout(() => daemon.kill("SIGKILL"), delay);
      killSoon();
      for (let i = 0; i < CLIENTS; i++) {
        clients.push(
          submitSome(3, killSoon).catch((error) =>
            assertEquals(error.code, "unreachable", error.stack)
          ),
        );
      }
      await daemon.result();
    }

    await using _last = await startDaemon({
      ...{ stateDir, onEnd, queueLimits: { c: 1 } },
    });
    await Promise.all(clients);
    for (const id of unmoved) {
      await client.move(id, new Date()).catch(({ code }) =>
        assertMatch(code, /^(conflict|ended)$/)
      );
    }
    // The next run may have started since it was named.
    await until(async () => (await client.remove("tick")).state === "removed");
    await until(async () => (await client.list()).length === 0);
    const jobs = await client.list({ all: true });
    const byId = new Map(jobs.map((job) => [job.id, job]));
    const ran = contents(`${cwd}/ran`).split("\n").slice(0, -1);
    const [runs, others] = [true, false].map((wanted) =>
      jobs.filter(({ name }) => name === "tick" === wanted)
    );

    assert(acknowledged.size > KILLS * 4);
    assertEquals(
      new Map(others.map((job) => [job.id, job.name])),
      acknowledged,
    );
    const copies = others.filter(({ name }) => name === "again");
    assert(copies.length > 1);
    for (const { id, name, state, retry, queue, after, expires } of others) {
      const doomed = after?.some((id) => byId.get(id)!.state !== "done");
      const skipped = doomed || expires && state === "skipped";
      const attempts = skipped ? [] : retry ? [0, 1, 2] : [0];
      const ended = retry || queue === "c" ? "done" : "failed";
      assertEquals(state, skipped ? "skipped" : ended, name);
      assertEquals(
        ran.filter((line) => line.startsWith(`${name} `)),
        name === "again"
          ? copies.map(() => "again 0")
          : attempts.map((n) => `${name} ${n}`),
      );
      const output = new Response(ReadableStream.from(client.output(id)));
      assertEquals(await output.text(), "try\n".repeat(attempts.length));
    }

    assert(runs.length > 5);
    assertEquals(
      runs.map(({ previous, state }) => [previous, `${state}`]),
      runs.map((_, i) => [runs[i - 1]?.id, runs[i + 1] ? "done" : "removed"]),
    );
    assertEquals(ran.filter((l) => l === "tick 0").length, runs.length - 1);
    await until(() =>
      new Set(contents(`${cwd}/calls`).match(/(?<="id":)\d+/g)).size ===
        jobs.length
    );
  },
);

realTest(
  "when the store cannot grow there is no OK, and nothing taken is lost",
  async () => {
    await using place = workplace();
    const { client, stateDir } = place;
    // A limit on the size of files fails a write just as a full disk does.
    await using daemon = start([
      ...["sh", "-c", 'trap "" XFSZ; ulimit -f 8000; exec "$@"', "sh"],
      ...script(DAEMON, "--no-mail", "--state-dir", stateDir),
    ]);
    await daemon.expect(/Ready/, "stderr");
    const submit = () =>
      client.submit("#".repeat(500_000), { dueAt: new Date("2099-01-01") });
    const taken: number[] = [];
    let refusal;
    while (!refusal && taken.length < 100) {
      await submit().then(
        ({ id }) => taken.push(id),
        (error) => refusal = error,
      );
    }
    assertEquals((refusal as AtError | undefined)?.code, "store");
    await daemon.expect(/ERROR Cannot write to the job store/, "stderr");
    assertEquals((await client.list()).length, taken.length);
    daemon.kill("SIGKILL");
    await daemon.result();

    await using _next = await startDaemon({ stateDir });
    assert(taken.length > 0);
    assertEquals(
      (await client.list()).map(({ id }) => id),
      taken,
    );
  },
);

realTest("a job outlives an uncaught error in its daemon", async () => {
  await using place = workplace();
  const { client, path, stateDir } = place;
  const program = `${path}/host.ts`;
  Deno.writeTextFileSync(
    program,
    `import { AtClient, startDaemon } from "${
      import.meta.resolve("../../atd/mod.ts")
    }";
    const [stateDir, script] = Deno.args;
    await startDaemon({ stateDir });
    const client = new AtClient({ stateDir });
    await client.submit(script);
    for await (const _ of client.output(1, { follow: true })) break;
    throw new Error("a fault of the host");`,
  );
  const job = `echo up; ${gate(`${path}/go`)}; exit 4`;
  assertMatch((await run(script(program, stateDir, job))).stderr, /a fault of/);
  await using _next = await startDaemon({ stateDir });
  Deno.writeTextFileSync(`${path}/go`, "");
  assertEquals((await client.wait(1)).exitCode, 4);
});
