// atd --import.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { DatabaseSync } from "node:sqlite";
import {
  type AtClient,
  AtError,
  type Job,
  startDaemon,
} from "../../atd/mod.ts";
import {
  type PostgresServer,
  postgresTest,
  startPgBouncer,
} from "../_postgres.ts";
import { hasRelease, unpackRelease } from "../_release.ts";
import { bytes, until } from "../_support.ts";
import { daemonProcess, workplace } from "./_commands.ts";
import { contents, gate } from "./_support.ts";
import { connect } from "./postgres/_support.ts";

const LATER = { dueAt: new Date("2099-01-01") };

const heldUp = ({ sql }: PostgresServer) =>
  until(() => sql("SELECT pid FROM pg_locks WHERE NOT granted"));

async function everything(client: AtClient) {
  return await Array.fromAsync(
    await client.list({ all: true }),
    async (job) => ({
      job,
      definition: await client.definition(job.id),
      output: await new Response(ReadableStream.from(client.output(job.id)))
        .bytes(),
    }),
  );
}

/** Fills a folder with eight jobs, one of each kind, and stops its daemon. */
async function fill({ stateDir, client }: ReturnType<typeof workplace>) {
  await using _daemon = await startDaemon({ stateDir });
  await client.submit("seq 99999; printf '\\0\\377'; exit 3", {
    retry: 1,
    retryDelay: 0,
  });
  await client.submit("true", { after: [1] });
  await client.wait(2);
  await client.submit("echo tick", { every: 86_400_000, name: "séries" });
  await client.wait(3);
  await client.submit(
    bytes(`# ${"long ".repeat(999)}\necho "$A" #?`).with(-1, 0xe9),
    {
      ...{
        ...LATER,
        queue: "c",
        env: { A: "it's\né\\" },
        umask: 0o27,
        key: "k",
      },
      ...{ timeout: 60_000, mail: "never", mailTo: "root", expires: 60_000 },
    },
  );
  await client.submit("", { after: [5] });
  await client.submit("echo once; false", { retry: 1, retryDelay: 3_600_000 });
  await until(async () => (await client.get(7)).attempts?.length);
  await client.remove((await client.submit("true", LATER)).id);
  return await everything(client);
}

function shifted(job: Job, by: number): Job {
  const { id, after, waitingFor, previous, reason } = job;
  return {
    ...{ ...job, id: id + by },
    ...after && { after: after.map((id) => id + by) },
    ...waitingFor && { waitingFor: waitingFor.map((id) => id + by) },
    ...previous && { previous: previous + by },
    ...reason && { reason: reason.replace("job 1", `job ${1 + by}`) },
  };
}

postgresTest(
  "a move survives a failure at each step, and keeps all",
  async (server) => {
    const { url, sql, urlOf } = server;
    await using place = workplace();
    const { stateDir, client } = place;
    const before = await fill(place);
    const line = `atd --import --database ${url}`;
    async function fails(cause: RegExp, database = url) {
      const { code, stderr } = await place.run(
        `atd --import --database ${database}`,
      );
      assertEquals([code, stderr.split("\n").length], [1, 2], stderr);
      assertMatch(stderr, cause);
    }
    await fails(/password/, urlOf({ password: "x" }));
    {
      using reader = new DatabaseSync(`${stateDir}/jobs.db`);
      reader.exec("SELECT * FROM jobs");
      await fails(/another program has .*jobs.db open/);
    }
    // As after a crash that followed the first rename.
    Deno.mkdirSync(`${stateDir}/moving`);
    Deno.renameSync(`${stateDir}/jobs.db`, `${stateDir}/moving/jobs.db`);
    await assertRejects(
      () => startDaemon({ stateDir }),
      AtError,
      "--import again",
    );

    await sql(`CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN RAISE 'no room in %', TG_TABLE_NAME; END $$`);
    for (
      const table of "imports environments jobs outputs waits keys journal"
        .split(" ")
    ) {
      await sql(
        `CREATE TRIGGER t AFTER INSERT ON tickwire.${table} EXECUTE FUNCTION fail()`,
      );
      await fails(new RegExp(`no room in ${table}.*Run the command again`));
      await sql(`DROP TRIGGER t ON tickwire.${table}`);
    }
    await using db = connect(url);
    await db.transaction(async (query) => {
      await query("LOCK tickwire.keys");
      await using _killed = place.start(line);
      await heldUp(server);
    });
    assertEquals(await sql("SELECT count(*) FROM tickwire.jobs"), "0");
    await sql("CREATE DATABASE other OWNER tickwire");
    await fails(/another database/, urlOf({ database: "other" }));

    const done = await place.run(line);
    assertMatch(
      done.stdout,
      /^Moved 8 jobs to \S+ The ids are the same.\nThe old store is in \S+moved-1,/,
    );
    assertEquals(await place.run(line), done);
    // As when the answer to the COMMIT is lost.
    Deno.renameSync(`${stateDir}/moved-1`, `${stateDir}/moving`);
    assertEquals(await place.run(line), done);

    await using _node = await startDaemon({ stateDir, database: url });
    assertEquals(await everything(client), before);
    assertEquals((await client.submit("true", LATER)).id, 9);
  },
);

postgresTest(
  "jobs move into a live cluster, with higher ids",
  async (server) => {
    const { url, password } = server;
    await using old = workplace();
    await using live = workplace();
    const { client, path } = live;
    const before = await fill(old);
    {
      await using _daemon = await startDaemon({ stateDir: old.stateDir });
      await old.client.submit("true", {
        ...LATER,
        env: { PGPASSWORD: password },
      });
    }
    {
      using store = new DatabaseSync(`${old.stateDir}/jobs.db`);
      store.exec("UPDATE jobs SET owed = id = 1");
    }
    await using _node = await startDaemon({
      ...{ stateDir: live.stateDir, database: url, maxPending: 7 },
      onEnd: `cat >>'${path}/calls'`,
    });
    await client.submit("true", LATER);
    await using pool = await startPgBouncer(server);
    const line = `atd --import --database ${pool.url}`;
    await using db = connect(url);
    await db.transaction(async (query) => {
      await query("SELECT tickwire.submit('true')");
      assertMatch((await old.run(line)).stderr, /submit is still open/);
    });
    await client.wait(2);

    // While the copy is held up, the cluster works, with the same variables too.
    const [moving] = await db.transaction(async (query) => {
      await query("LOCK tickwire.outputs IN SHARE MODE");
      const moving = old.run(line);
      await heldUp(server);
      const { env } = before[4].definition;
      assertEquals((await client.submit("true", { ...LATER, env })).id, 12);
      return [moving];
    });
    assertMatch((await moving).stdout, /9 jobs .* higher by 2\./);
    const after = await everything(client);
    assertEquals(
      after.slice(2, 10),
      before.map((each) => ({ ...each, job: shifted(each.job, 2) })),
    );
    assertEquals(after[10].definition.env, {});
    await until(() => contents(`${path}/calls`).includes('"id":3,'));
    assertEquals((await client.submit("", { key: "k" })).id, 7);
    await assertRejects(() => client.submit(""), AtError, "limit of 7 pending");
    await client.move(7, new Date());
    assertEquals((await client.wait(8)).state, "done");
  },
  { programs: ["pgbouncer"] },
);

postgresTest(
  "a folder in use or with a running job is not moved",
  async ({ url }) => {
    await using place = workplace();
    const { stateDir, client, path } = place;
    const said = async () =>
      (await place.run(`atd --import --database ${url}`)).stderr;
    assertMatch(await said(), /there is no .*jobs.db\n$/);
    assertMatch((await place.run("atd --import")).stderr, /needs --database/);
    {
      await using _daemon = await startDaemon({ stateDir });
      await client.submit(gate(`${path}/go`));
      await client.submit("true", LATER);
      assertMatch(await said(), /--stop stops it\n$/);
    }
    assertMatch(await said(), /job 1 is running.*without a database/);
    {
      await using _daemon = await startDaemon({ stateDir });
      Deno.writeTextFileSync(`${path}/go`, "");
      await client.wait(1);
    }
    {
      await using node = await daemonProcess(stateDir, ["--database", url]);
      assertMatch(node.seen.stderr, /^.*will not run.*atd --import.*\n.*Ready/);
    }
    assertEquals(await said(), "");
    await using node = await daemonProcess(stateDir, ["--database", url]);
    assert(!node.seen.stderr.includes("--import"));
  },
);

postgresTest(
  "a folder of 0.1 moves, after a crash of its daemon",
  async ({ url }) => {
    using release = unpackRelease();
    await using place = workplace();
    const { stateDir, client } = place;
    let before;
    {
      await using _old = await daemonProcess(stateDir, [], {
        program: `${release.path}/atd/cli/atd.ts`,
      });
      await client.wait((await client.submit("echo one; exit 3")).id);
      await client.submit(`# ${"long ".repeat(9999)}\ntrue`, LATER);
      before = await everything(client);
    }
    assertEquals(
      (await place.run(`atd --import --database ${url}`)).stderr,
      "",
    );
    await using _node = await startDaemon({ stateDir, database: url });
    assertEquals(await everything(client), before);
    await client.move(2, new Date());
    assertEquals((await client.wait(2)).state, "done");
  },
  { programs: ["tar"], ignore: !hasRelease() },
);
