// What waits inside the daemon, offered more than the cap. Its clients cannot
// fill these queues in a few seconds, so the parts are driven directly.
import { assertEquals } from "@std/assert";
import { Mailer } from "../../atd/launch/_mailer.ts";
import type { AtError, Job } from "../../atd/mod.ts";
import { tempDir, until } from "../_support.ts";
import {
  added,
  changes,
  contents,
  FakeLauncher,
  memoryStore,
  newJob,
  simulated,
} from "../atd/_support.ts";
import { cappedTest, FLOOD, KIB } from "./_cap.ts";

cappedTest(import.meta, "4,096 requests wait for a tick", async () => {
  await using sim = await simulated();
  const size = 8 * KIB;
  const counts: Record<string, number> = {};
  const count = (kind: string) => counts[kind] = (counts[kind] ?? 0) + 1;
  const submit = () =>
    sim.jobs.submit(newJob(new Uint8Array(size).fill(35), { due: 2 ** 45 }));
  await Promise.all(Array.from({ length: FLOOD / size }, () =>
    submit().then(
      ({ state }) => count(state),
      ({ code }: AtError) => count(code),
    )));
  assertEquals(counts, { pending: 4096, busy: FLOOD / size - 4096 });
  assertEquals((await submit()).id, 4097);
});

cappedTest(import.meta, "10,000 messages wait for sendmail", async () => {
  using dir = tempDir();
  const sendmail = `${dir.path}/sendmail`;
  // It hangs for as long as this process lives.
  using gate = await Deno.create(`${dir.path}/gate`);
  await gate.lock(true);
  Deno.writeTextFileSync(
    sendmail,
    `#!/bin/sh\ncd "\${0%/*}"; cat >>mail; exec flock -s gate true\n`,
    { mode: 0o755 },
  );
  await using store = memoryStore();
  const [wanted, unwanted, forgotten] = await added(
    store,
    ...["always", "never", "always"].map((mail) => newJob("", { mail })),
  );
  const troubles: Record<string, number> = {};
  const mailer = new Mailer({
    ...{ sendmail, store, launcher: new FakeLauncher(), grace: 0 },
    onTrouble(message) {
      const why = message.replace("Cannot mail the output of ", "");
      troubles[why] = (troubles[why] ?? 0) + 1;
    },
  });
  /** Ends `count` copies of a job, each of which has memory of its own. */
  async function end(job: Job, count: number) {
    for (let i = 0; i < count; i++) {
      mailer.consider(
        Object.assign({ ballast: new Uint8Array(8 * KIB).fill(1) }, job),
      );
      if (i % 128 === 0) await new Promise((resolve) => setImmediate(resolve));
    }
    await new Promise((resolve) => setImmediate(resolve));
  }
  await end(wanted, 1);
  await until(() => contents(`${dir.path}/mail`));

  await end(unwanted, 10_001);
  assertEquals(troubles, {});
  await end(forgotten, 1);
  await store.commit(changes({ remove: [forgotten.id] }));
  await store.forget([forgotten.id]);
  const offered = FLOOD / (8 * KIB);
  await end(wanted, offered);
  await mailer[Symbol.asyncDispose]();
  assertEquals(troubles, {
    "job 1: 10000 other messages wait": offered + 1 - 10_000,
    [`job 1: ${sendmail} took too long`]: 1,
    "job 3: it has left the history": 1,
    "job 1: the daemon is stopping": 10_000 - 1,
  });
});
