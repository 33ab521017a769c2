// A cluster whose database is away, hard to reach or oddly set up.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { migrate } from "../../../atd/cluster/_migrations.ts";
import { AtClient, AtError } from "../../../atd/mod.ts";
import { postgresTest, startPgBouncer } from "../../_postgres.ts";
import { run, script } from "../../_process.ts";
import { tempDir, until } from "../../_support.ts";
import { DAEMON } from "../_commands.ts";
import { connect } from "../postgres/_support.ts";
import { outputOf, startCluster } from "./_load.ts";
import { startRelay } from "./_relay.ts";

const year = (n: number) => new Date(`${n}-01-01`);

postgresTest(
  "while the server is down for over a lease, jobs go on and none is lost",
  async (server) => {
    await using relay = startRelay(server.port);
    const lease = 5;
    await using cluster = await startCluster(server, {
      a: { lease },
      b: { lease },
      c: { lease, url: server.urlOf({ port: relay.port }) },
    });
    const { a } = cluster.clients;
    const ending = await cluster.hold("b");
    const lasting = await cluster.hold("c", { queue: "c" });
    const behind = await cluster.submit("a", "true", { queue: "c", on: "a" });
    // The outage is longer than this client would go on trying.
    await using hasty = new AtClient({
      ...{ stateDir: `${cluster.cwd}/a`, timeout: 3000 },
    });
    const waited = hasty.wait(ending.id);
    const followed = outputOf(hasty, lasting.id, true);
    await a.wait(await cluster.submit("a", "true"));

    await server.stop("immediate");
    const leasesEnd = Date.now() + lease * 1000;
    const admitC = relay.refuse();
    await cluster.daemons.a.expect(/ERROR Cannot .*database/, "stderr");
    const error = await assertRejects(() => a.submit("true"), AtError);
    assertEquals(error.code, "store");
    assertMatch(error.message, /^Cannot write to the database: .*refused/i);
    await ending.open();
    await until(() => Date.now() > leasesEnd);
    await server.start();

    // The others are back first, and must leave c its job and its limit.
    const finished = await until(() =>
      cluster.submit("a", "true", { on: "a" }).catch(() => 0)
    );
    await a.wait(finished);
    admitC();
    assertEquals((await a.get(behind)).state, "pending");
    assertEquals((await waited).exitCode, 3);
    await lasting.open();
    assertEquals(await followed, `${lasting.id}\n`);
    await cluster.check();
  },
);

postgresTest(
  "a commit is made once, whether it is cut off, unanswered or late",
  async (server, t) => {
    await using relay = startRelay(server.port);
    await using cluster = await startCluster(server, {
      b: { lease: 12, url: server.urlOf({ port: relay.port }) },
    });
    const { a, b } = cluster.clients;
    const later = () => cluster.submit("a", "true", { dueAt: year(2099) });

    await t.step("a removal whose answer is lost is answered", async () => {
      const id = await later();
      const lost = relay.catch("reply", `"removed"`);
      const removed = b.remove(id);
      (await lost).cut();
      assertEquals((await removed).state, "removed");
    });

    await t.step(
      "so are a submission, a claim, output and an end",
      async () => {
        const cutAt = async (way: "request" | "reply", word: string) => {
          const { cut, pass } = await relay.catch(way, word);
          cut();
          await pass();
        };
        const cuts = (async () => {
          await cutAt("reply", "cut-off");
          await cutAt("reply", "JUST_CLAIMED");
          await cutAt("request", "add_output");
          await cutAt("request", '"exitCode":7');
        })();
        const id = await cluster.submit("b", "(exit 7)", {
          ...{ name: "cut-off", on: "b", env: { JUST_CLAIMED: "" } },
        });
        await cuts;
        assertEquals((await b.wait(id)).exitCode, 7);
      },
    );

    await t.step("a request that comes late undoes no newer one", async () => {
      const id = await later();
      const held = relay.catch("request", `${+year(2097)}`);
      const moved = b.move(id, year(2097));
      (await held).cut();
      await moved;
      await b.move(id, year(2098));
      await (await held).pass();
      assertEquals((await a.remove(id)).dueAt, year(2098));
    });
    await cluster.check();
  },
);

postgresTest(
  "a node whose network goes silent gives an error, and stops what it has lost",
  async (server) => {
    await using relay = startRelay(server.port);
    await using cluster = await startCluster(server, {
      b: { lease: 3, url: server.urlOf({ port: relay.port }) },
    });
    const { clients: { a, b }, daemons } = cluster;
    const stale = await cluster.hold("b");
    const resume = relay.silence();
    const refused = assertRejects(() => b.remove(stale.id + 1000), AtError);
    assertEquals((await a.wait(stale.id)).state, "interrupted");
    assertMatch((await refused).message, /^Cannot (tell|write).* the database/);
    resume();
    await daemons.b.expect(
      RegExp(`Job ${stale.id} is being stopped`),
      "stderr",
    );
    assertEquals((await b.wait(stale.id)).state, "interrupted");
    await cluster.check({ lost: ["b"] });
  },
);

postgresTest(
  "a pool, an old transaction and serializable by default trouble no node",
  async (server) => {
    await using pool = await startPgBouncer(server);
    const { url } = pool;
    await using cluster = await startCluster(server, {
      ...{ a: { url }, b: { url } },
    });
    await using db = connect(server.url);
    await db.transaction(async (query) => {
      // As pg_dump does, it locks every table for reading and keeps its snapshot.
      await query(`SELECT FROM tickwire.cluster, tickwire.nodes,
        tickwire.jobs, tickwire.journal, tickwire.outputs LIMIT 1`);
      await query("SELECT tickwire.submit('true', '2099-01-01')");
      const held = await cluster.hold("b");
      await cluster.kill("b");
      await cluster.start("b");
      const followed = outputOf(cluster.clients.a, held.id, true);
      await held.open();
      assertEquals(await followed, `${held.id}\n`);
      assertEquals((await cluster.check()).match(/ERROR.*/), null);
    });
  },
  {
    programs: ["pgbouncer"],
    settings: { default_transaction_isolation: "serializable" },
  },
);

postgresTest(
  "a wrong password, a missing database or a missing right is one line",
  async (server) => {
    using dir = tempDir();
    await server.sql(`CREATE ROLE guest LOGIN PASSWORD '${server.password}'`);
    async function refused(login: object, cause: RegExp) {
      const { code, stdout, stderr } = await run(script(
        ...[DAEMON, "--no-mail", "--state-dir", dir.path] as const,
        ...["--database", server.urlOf(login)],
      ));
      assertEquals([code, stdout], [1, ""]);
      assertMatch(stderr, /^atd: Cannot .*@127\.0\.0\.1:.*\n$/);
      assertMatch(stderr, cause);
      assert(!stderr.includes("s3cret"), stderr);
    }
    await refused({ password: "s3cret!" }, /password authentication failed/);
    await refused({ database: "other" }, /database "other" does not exist/);
    await refused({ user: "guest" }, /permission denied for database tickwire/);
    await using db = connect(server.url);
    await migrate(db);
    await refused({ user: "guest" }, /permission denied for schema tickwire/);
    await server.sql(`GRANT USAGE ON SCHEMA tickwire TO guest;
      GRANT ALL ON ALL TABLES IN SCHEMA tickwire TO guest`);
    await refused({ user: "guest" }, /permission denied for sequence/);
    await server.sql(`GRANT ALL ON ALL SEQUENCES IN SCHEMA tickwire TO guest;
      REVOKE INSERT ON tickwire.outputs FROM guest`);
    await refused({ user: "guest" }, /permission denied for table outputs/);
    assert(!server.log().includes("s3cret"));
  },
);
