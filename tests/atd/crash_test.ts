import { assert, assertEquals, assertMatch } from "@std/assert";
import { AtError, startDaemon } from "../../atd/mod.ts";
import { script, start } from "../_process.ts";
import { realTest, seeded, until } from "../_support.ts";
import { DAEMON, daemonProcess, workplace } from "./_commands.ts";
import { contents } from "./_support.ts";

const KILLS = 50;
const CLIENTS = 4;

realTest(
  `through ${KILLS} kills under load, each acknowledged job runs exactly once`,
  async () => {
    const random = seeded(6);
    await using place = workplace();
    const { client, stateDir } = place;
    const acknowledged = new Map<number, string>();
    let serial = 0;

    async function submitSome(count: number, onAnswer: () => void) {
      for (let i = 0; i < count; i++) {
        const name = `job${serial++}`;
        const pause = random.int(8) === 0 ? "sleep 0.3;" : "";
        const { id } = await client.submit(
          `echo ${name} >>ran; ${pause} echo ${name}; exit 3`,
          {
            cwd: place.path,
            dueAt: new Date(Date.now() + random.pick([0, 0, 0, 20, 300])),
          },
        );
        assert(!acknowledged.has(id), `id ${id} was given twice`);
        acknowledged.set(id, name);
        onAnswer();
      }
    }

    for (let kill = 0; kill < KILLS; kill++) {
      await using daemon = await daemonProcess(stateDir);
      // The kill comes some time after a chosen answer, or amid the recovery.
      let countdown = random.int(12);
      const delay = random.int(random.pick([3, 40]));
      const killSoon = () =>
        countdown-- === 0 && setTimeout(() => daemon.kill("SIGKILL"), delay);
      killSoon();
      const clients = await Promise.allSettled(
        Array.from({ length: CLIENTS }, () => submitSome(6, killSoon)),
      );
      await daemon.result();
      for (const result of clients) {
        if (result.status === "fulfilled") continue;
        if (!(result.reason instanceof AtError)) throw result.reason;
        assertMatch(result.reason.code, /^(disconnected|unreachable)$/);
      }
    }

    await using _last = await startDaemon({ stateDir });
    await until(async () => (await client.list()).length === 0);
    const ran = contents(`${place.path}/ran`).split("\n").slice(0, -1);
    const jobs = await client.list({ all: true });
    assert(acknowledged.size > KILLS * 4);
    assertEquals(new Set(ran).size, ran.length, "a job ran twice");
    assertEquals(ran.length, jobs.length);
    assertEquals(jobs.filter(({ exitCode }) => exitCode !== 3), []);
    for (const [id, name] of acknowledged) {
      assert(ran.includes(name), `${name} never ran`);
      assertEquals(contents(`${stateDir}/output/${id}.log`), `${name}\n`);
    }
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
