import { assert, assertEquals, assertRejects, assertThrows } from "@std/assert";
import { AtClient, AtError, startDaemon } from "../../atd/mod.ts";
import { statePaths } from "../../atd/state/_paths.ts";
import { socketAddress } from "../../atd/state/_socket.ts";
import { ManualClock } from "../../signal/mod.ts";
import { bytes, realTest, tempDir, text } from "../_support.ts";
import { daemonTest, exchange, workplace } from "./_commands.ts";
import { gate, START } from "./_support.ts";

const later = { dueAt: new Date("2099-01-01T00:00Z") };

async function code(call: () => Promise<unknown>) {
  return (await assertRejects(call, AtError)).code;
}

daemonTest("a client submits, lists, shows and removes", async ({ client }) => {
  const env = { A: "\ufffd\u2028\x1b" };
  const job = await client.submit("echo é", {
    ...later,
    queue: "c",
    cwd: "tests",
    env,
  });
  assertEquals([job.id, job.state, job.dueAt], [1, "pending", later.dueAt]);
  assertEquals([await client.get(1), await client.list()], [job, [job]]);
  assertEquals(await client.list({ queue: "a" }), []);
  assertEquals(await client.definition(1), {
    script: bytes("echo é"),
    cwd: `${Deno.cwd()}/tests`,
    env,
    umask: Deno.umask(),
    timeout: null,
    mail: "output",
    mailTo: null,
  });
  assertEquals((await client.remove(1)).state, "removed");
  assertEquals((await client.wait(1)).state, "removed");
  assertEquals(
    [await client.list(), (await client.list({ all: true })).length],
    [[], 1],
  );
});

daemonTest(
  "each refusal has its code, and the client goes on",
  async ({ client }) => {
    await client.remove((await client.submit("", later)).id);
    assertEquals(await code(() => client.remove(1)), "ended");
    assertEquals(await code(() => client.kill(1)), "ended");
    assertEquals(await code(() => client.wait(9)), "not-found");
    assertEquals(await code(() => client.output(9).next()), "not-found");
    assertEquals(
      await code(() => client.submit("a", { queue: "ab" })),
      "invalid",
    );
    assertEquals(
      await code(() => client.submit("a", { at: 1 } as object)),
      "unsupported",
    );
    for (const size of [1001, 20_000_000]) {
      assertEquals(
        await code(() => client.submit("#".repeat(size))),
        "too-large",
      );
    }
    await assertRejects(
      () => client.submit("a", { dueAt: new Date(NaN) }),
      TypeError,
      "Invalid Date",
    );
    assertEquals((await client.submit("#".repeat(1000), later)).id, 2);
  },
  { maxScriptSize: 1000 },
);

daemonTest(
  "thousands of calls at once are all answered, and listed",
  async ({ client }) => {
    const jobs = await Promise.all(
      Array.from({ length: 2500 }, (_, i) => client.submit(`echo ${i}`, later)),
    );
    assert(jobs.every((job, i) => job.command === `echo ${i}`));
    assertEquals(await client.list(), jobs.toSorted((a, b) => a.id - b.id));
  },
);

daemonTest(
  "events include the very next call, and can be left while they wait",
  async ({ client }) => {
    await using events = client.events();
    await client.submit("exit 2");
    const seen = [];
    for (let i = 0; i < 3; i++) {
      const { type, job } = (await events.next()).value;
      seen.push([type, job.exitCode]);
    }
    assertEquals(seen, [["submitted", null], ["started", null], ["ended", 2]]);
    const waiting = events.next();
    await events.return!();
    assertEquals((await waiting).done, true);
  },
);

daemonTest(
  "a submission whose answer is lost is asked again, and queued once",
  async ({ client, stateDir, path }) => {
    // It passes each request on, and drops two answers of three.
    using relay = Deno.listen({ transport: "unix", path: `${path}/atd.sock` });
    let count = 0;
    const relaying = (async () => {
      for await (using conn of relay) {
        const buffer = new Uint8Array(65536);
        const request = buffer.subarray(0, (await conn.read(buffer))!);
        const answer = await exchange(`${stateDir}/atd.sock`, request);
        if (++count % 3 === 0) {
          await conn.write(new TextEncoder().encode(answer));
        }
        if (count === 7) return;
      }
    })();
    await using far = new AtClient({ stateDir: path, timeout: 2000 });
    assertEquals((await far.submit(["true"], { env: {} })).id, 1);
    await client.wait(1);
    assertEquals((await far.again(1)).id, 2);

    await using brief = new AtClient({ stateDir: path, timeout: 300 });
    const error = await assertRejects(
      () => brief.submit("true", { env: {} }),
      AtError,
    );
    await relaying;
    const key = /key (\S+)/.exec(error.message)![1];
    assertEquals(error.code, "disconnected");
    assertEquals((await client.submit("true", { key })).id, 3);
    assertEquals((await client.list({ all: true })).length, 3);
  },
);

daemonTest(
  "jobs have this process's variables in one order",
  async ({ client }) => {
    const { id } = await client.submit("true", later);
    const names = Object.keys((await client.definition(id)).env);
    assertEquals(names, names.toSorted());
  },
);

daemonTest("words reach the program as they are", async ({ client }) => {
  const words = [
    "",
    "a b",
    "it's",
    "$HOME",
    "`id`",
    "*",
    "~",
    "a=b",
    "\r\n",
    "é\\",
  ];
  const { id } = await client.submit(["printf", "[%s]", ...words]);
  const output = ReadableStream.from(client.output(id, { follow: true }));
  assertEquals(
    await new Response(output).text(),
    words.map((word) => `[${word}]`).join(""),
  );
  for (const program of ["A=1", "if", "exit"]) {
    const { id } = await client.submit([program]);
    assertEquals((await client.wait(id)).exitCode, 127, program);
  }
});

daemonTest("a wrong plan is refused with its cause", async ({ client }) => {
  const cases: [object, string][] = [
    [{ cron: "61 * * * *" }, "61"],
    [{ cron: "@daily", every: 1000 }, "received both"],
    [{ every: 1000, timeZone: "Mars/Olympus" }, "Mars/Olympus"],
    [{ every: 0 }, "expected every"],
    [{ after: [7] }, "after jobid 7"],
    [{ after: ["nobody"] }, 'named "nobody"'],
    [{ name: "12" }, "is no number"],
    [{ name: `${" ".repeat(1_000_000)}x` }, "up to 200 characters"],
    [{ name: "a\nb" }, "control character"],
    [{ unique: true }, "a name with unique"],
    [{ retryDelay: 5 }, "retry with retryDelay"],
  ];
  for (const [options, cause] of cases) {
    await assertRejects(() => client.submit("true", options), AtError, cause);
  }
  for (const words of [[], [""], ["-x"]]) {
    await assertRejects(() => client.submit(words), AtError, "first word");
  }
  const { id } = await client.submit("true", later);
  assertEquals([id, await code(() => client.again(id))], [1, "conflict"]);
  await client.remove(id);
  assertEquals(await code(() => client.move(id, new Date())), "ended");
});

daemonTest(
  "an abort or a closed client ends a wait",
  async ({ client, stateDir }) => {
    await client.submit("", later);
    const signal = AbortSignal.abort(new Error("enough"));
    await assertRejects(() => client.wait(1, { signal }), Error, "enough");
    assertEquals(
      await Array.fromAsync(client.output(1, { follow: true, signal })),
      [],
    );
    const other = new AtClient({ stateDir });
    const refusal = code(() => other.wait(1));
    await other.get(1);
    await other[Symbol.asyncDispose]();
    assertEquals(await refusal, "disconnected");
    await assertRejects(() => other.get(1), TypeError, "closed");
  },
);

realTest(
  "a wait and a follow go on across a restart, and events end",
  async () => {
    await using place = workplace();
    const { client, stateDir } = place;
    await using first = await startDaemon({ stateDir });
    const events = Array.fromAsync(client.events(), ({ type }) => type);
    await client.submit(`echo a; ${gate(`${place.path}/go`)}; echo b; exit 5`);
    const ended = client.wait(1);
    const output = client.output(1, { follow: true });
    assertEquals(text((await output.next()).value), "a\n");
    const rest = Array.fromAsync(output, text);
    await first.stop();
    assertEquals(await events, ["submitted", "started"]);
    assertEquals(await code(() => client.get(1)), "unreachable");

    await using _second = await startDaemon({ stateDir });
    Deno.writeTextFileSync(`${place.path}/go`, "");
    assertEquals([(await ended).exitCode, await rest], [5, ["b\n"]]);
  },
);

realTest("a daemon runs on a manual clock", async () => {
  await using place = workplace();
  const clock = new ManualClock(START);
  await using _daemon = await startDaemon({ stateDir: place.stateDir, clock });
  await place.client.submit("true", { dueAt: new Date(START + 60_000) });
  await clock.advance(60_000);
  assertEquals(
    (await place.client.wait(1)).startedAt,
    new Date(START + 60_000),
  );
});

realTest("a daemon that says nothing is given up on", async () => {
  using dir = tempDir();
  using _silent = Deno.listen({
    transport: "unix",
    path: `${dir.path}/atd.sock`,
  });
  await using client = new AtClient({ stateDir: dir.path, timeout: 50 });
  await assertRejects(() => client.get(1), AtError, "silent for 50 ms");
});

realTest("a daemon that fails to start lets go of its folder", async () => {
  using dir = tempDir();
  using taken = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const stateDir = dir.path;
  await assertRejects(
    () => startDaemon({ stateDir, port: taken.addr.port }),
    Deno.errors.AddrInUse,
  );
  await assertRejects(
    () => startDaemon({ stateDir, maxRunning: 0 }),
    RangeError,
    "maxRunning",
  );
  await assertRejects(
    () => startDaemon({ stateDir: `${stateDir}/atd.lock/below` }),
    Error,
    "as the state folder: Not a directory",
  );
  await assertRejects(
    () => startDaemon({ stateDir, port: 0, tokenFile: `${stateDir}/none` }),
    Error,
    `Cannot use the token in ${stateDir}/none: No such file`,
  );
  await using daemon = await startDaemon({ stateDir });
  assertEquals([daemon.stateDir, daemon.addr], [stateDir, undefined]);
});

realTest(
  "a state folder may be deeper than a socket's address allows",
  async () => {
    using dir = tempDir();
    const stateDir = `${dir.path}/${"é".repeat(100)}/${"x".repeat(200)}`;
    await using client = new AtClient({ stateDir });
    for (const id of [1, 2]) {
      await using _daemon = await startDaemon({ stateDir });
      await client.submit("exit 3");
      assertEquals((await client.wait(id)).exitCode, 3);
      assertEquals(Deno.statSync(`${stateDir}/atd.sock`).mode! & 0o777, 0o600);
    }
    assertEquals(await code(() => client.get(1)), "unreachable");
    assertThrows(() => Deno.statSync(`${stateDir}/atd.sock`));

    const link = (() => {
      using socket = socketAddress(statePaths(stateDir));
      return socket.path.replace(/\/state\/atd.sock$/, "");
    })();
    assertThrows(() => Deno.lstatSync(link), Deno.errors.NotFound);
  },
);

realTest(
  "an answer that is cut off after a brace is a disconnection",
  async () => {
    using dir = tempDir();
    const path = `${dir.path}/atd.sock`;
    using dying = Deno.listen({ transport: "unix", path });
    await using client = new AtClient({ stateDir: dir.path });
    const result = code(() => client.get(1));
    using conn = await dying.accept();
    await conn.write(bytes('OK {"job":{"id":1}'));
    await conn.closeWrite();
    assertEquals(await result, "disconnected");
  },
);

daemonTest("a job's command ends on a whole character", async ({ client }) => {
  const job = await client.submit(`#${"é".repeat(200)}`, later);
  assertEquals(job.command, `#${"é".repeat(99)}`);
  assertEquals(await client.get(job.id), job);
});

daemonTest("closing a client ends the calls in progress", async (place) => {
  const { id } = await place.client.submit("true", later);
  const client = new AtClient({ stateDir: place.stateDir });
  const events = Array.fromAsync(client.events());
  const waiting = code(() => client.wait(id));
  await client.get(id);
  await client[Symbol.asyncDispose]();
  assertEquals([await events, await waiting], [[], "disconnected"]);
  await assertRejects(() => client.get(id), TypeError, "has been closed");
});
