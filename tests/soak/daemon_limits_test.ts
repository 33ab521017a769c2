// The daemon's limits, pushed past their edges, on a daemon under the cap.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { type Connection, lines } from "../../reactor/mod.ts";
import { bytes, realTest, until } from "../_support.ts";
import { exchange } from "../atd/_commands.ts";
import { FLOOD, KIB, MIB } from "./_cap.ts";
import { assertRefused, cappedDaemon } from "./_daemon.ts";
import { ask, nextLine } from "./_support.ts";

const programs = ["prlimit"];
const LATER = { dueAt: new Date("2999-01-01T00:00Z"), env: {} };

/** More than the cap, with no line end after `head`. */
function endlessLine(head = "") {
  const data = new Uint8Array(FLOOD);
  data.set(bytes(head));
  return data;
}

/** Reads an answer of many lines, and returns the line that ends it. */
async function readItems(
  connection: Connection,
  onItem: (json: string) => void,
) {
  for await (const line of connection.frames(lines({ maxLength: Infinity }))) {
    if (line.startsWith("ITEM ")) onItem(line.slice("ITEM ".length));
    else if (!/^(OK|ALIVE) \{\}$/.test(line)) return line;
  }
  return "";
}

realTest(
  "the daemon's limits on a request hold under a memory cap",
  async (t) => {
    await using daemon = await cappedDaemon(["--port", "0"]);
    const { client, paths } = daemon;

    await t.step("a script", async () => {
      const submit = (size: number) => client.submit("#".repeat(size), LATER);
      const { id } = await submit(4 * MIB);
      assertEquals((await client.definition(id)).script.length, 4 * MIB);
      await assertRefused(submit(4 * MIB + 1), "too-large", `${4 * MIB} bytes`);
    });

    await t.step("a job's variables", async () => {
      const submit = (env: Record<string, string>) =>
        client.submit("true", { ...LATER, env });
      // The name, "=" and the closing NUL count too.
      const value = "y".repeat(128 * KIB - 3);
      const full = Object.fromEntries(
        [..."ABCDEFGH"].map((name) => [name, value]),
      );
      const { id } = await submit(full);
      assertEquals((await client.definition(id)).env, full);
      await assertRefused(
        submit({ A: `${value}y` }),
        "too-large",
        `${128 * KIB} bytes`,
      );
      await assertRefused(
        submit({ ...full, H: value.slice(2), I: "" }),
        "too-large",
        `${MIB} bytes`,
      );
    });

    await t.step("a line of the control protocol", async () => {
      const hello = (size: number) =>
        exchange(paths.socket, `${"HELLO {}".padEnd(size)}\nHELLO\n`);
      const tooLarge = /^ERROR \{"code":"too-large".*\n$/;
      assertMatch(await hello(10 * MIB), /^OK .*\nOK .*\n$/);
      assertMatch(await hello(10 * MIB + 1), tooLarge);
      assertMatch(await exchange(paths.socket, endlessLine()), tooLarge);
    });

    await t.step("a line of the two-line protocol", async () => {
      const port = Number(Deno.readTextFileSync(paths.port));
      const token = `#token ${Deno.readTextFileSync(paths.token)}`;
      const submit = (size: number) =>
        exchange(port, `${token}${"#".repeat(size)}\nnow + 1 year\n`);
      const refusal = "Refused: a line is over 65536 bytes.\n";
      assertEquals(await submit(64 * KIB), "OK.\n");
      assertEquals(await submit(64 * KIB + 1), refusal);
      for (const head of ["", `${token}true\n`]) {
        assertEquals(await exchange(port, endlessLine(head)), refusal);
      }
    });

    assertEquals((await client.list()).length, 3);
    await daemon.assertRunsJobs();
  },
  { programs },
);

realTest(
  "a job's output is cut, and waits for its readers, under a memory cap",
  async () => {
    await using daemon = await cappedDaemon();
    const { client } = daemon;
    const { id } = await client.submit(`head -c ${FLOOD} /dev/zero && exit 3`);
    const { exitCode, outputSize, outputTruncated } = await client.wait(id);
    assertEquals([exitCode, outputSize, outputTruncated], [3, 64 * MIB, true]);

    // A request behind an answer runs only once that answer has been taken in.
    const witness = await client.submit("true", LATER);
    const deaf = Array.from(
      { length: Math.ceil(FLOOD / outputSize!) },
      daemon.control,
    );
    for (const connection of deaf) {
      const requests = `OUTPUT {"id":${id}}\nREMOVE {"id":${witness.id}}`;
      assertEquals(await ask(connection, requests), "OK {}");
      connection.pause();
    }
    // In the time that this takes, the daemon could have made the other answers.
    let size = 0;
    for await (const chunk of client.output(id)) size += chunk.length;
    assertEquals(size, outputSize);
    assertEquals((await client.get(witness.id)).state, "pending");

    deaf[0].resume();
    size = 0;
    const end = await readItems(deaf[0], (json) => {
      size += Uint8Array.fromBase64(JSON.parse(json).dataBase64).length;
    });
    assertEquals([end, size], ["END {}", outputSize]);
    assertMatch((await nextLine(deaf[0]))!, /^OK .*"state":"removed"/);
    await daemon.assertRunsJobs();
  },
  { programs },
);

realTest(
  "pending jobs and unread events are limited under a memory cap",
  async () => {
    const backlog = 16_384;
    // The excess is several times what the buffers of a socket take.
    const maxPending = 20_000;
    await using daemon = await cappedDaemon(["--max-pending", `${maxPending}`]);
    const { client } = daemon;
    const watcher = daemon.control();
    assertEquals(await ask(watcher, "WATCH"), "OK {}");
    watcher.pause();

    // Requests that arrive together share a write to the disk.
    const submitters = 100;
    const each = maxPending / submitters + 1;
    const request = `SUBMIT ${
      JSON.stringify({ ...LATER, script: "#".repeat(200) })
    }\n`;
    const answers = await Promise.all(Array.from({ length: submitters }, () => {
      const connection = daemon.control();
      connection.sendData(request.repeat(each));
      connection.closeWrite();
      return Array.fromAsync(
        connection.frames(lines()),
        (line) => /^OK|"busy"/.exec(line)?.[0] ?? line,
      );
    }));
    const count = (kind: string) =>
      answers.flat().filter((a) => a === kind).length;
    assertEquals([count("OK"), count('"busy"')], [maxPending, submitters]);
    await assertRefused(client.submit("true"), "busy", `${maxPending} pending`);
    await client.remove(1);
    await daemon.assertRunsJobs();

    watcher.resume();
    let seen = 0;
    const end = await readItems(watcher, (json) => {
      assertEquals(JSON.parse(json).job.id, ++seen);
    });
    assertMatch(end, new RegExp(`^ERROR \\{"code":"busy".* ${backlog} behind`));
    assert(seen >= backlog, `It got ${seen} events`);
  },
  { programs },
);

realTest(
  "two-line clients past 512 wait, under a memory cap",
  async () => {
    await using daemon = await cappedDaemon(["--port", "0"]);
    const { client, paths, reactor } = daemon;
    const port = Number(Deno.readTextFileSync(paths.port));
    const token = `#token ${Deno.readTextFileSync(paths.token)}`;
    // Each holds the longest command, and a time that has no end yet.
    const request = token + `${"#".repeat(64 * KIB)}\n` +
      "now + 1 year";
    const clients: Connection[] = [];
    while (clients.length < 512 + 8) {
      const connection = reactor.connect({ hostname: "127.0.0.1", port });
      connection.sendData(request);
      await connection.opened;
      clients.push(connection);
    }
    const late = clients.splice(512);
    for (const connection of late) connection.sendData("\n");
    // For a listening socket, this column is the length of its backlog.
    const hex = port.toString(16).toUpperCase().padStart(4, "0");
    const row = new RegExp(`:${hex} \\S+ 0A \\w+:(\\w+)`);
    const waiting = () =>
      parseInt(row.exec(Deno.readTextFileSync("/proc/net/tcp"))![1], 16);
    await until(() => waiting() <= late.length);
    await daemon.assertRunsJobs();
    assertEquals([waiting(), await client.list()], [late.length, []]);

    // One place is enough for all who wait.
    clients[0].sendData("\n");
    for (const connection of [clients[0], ...late]) {
      assertEquals(await nextLine(connection), "OK.");
      connection.closeConnection();
    }
  },
  { programs },
);
