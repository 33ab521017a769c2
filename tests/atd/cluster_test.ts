// Several daemons on one PostgreSQL, while nothing fails.
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { migrate, MIGRATIONS } from "../../atd/cluster/_migrations.ts";
import { withoutSecrets } from "../../atd/cluster/_secrets.ts";
import {
  AtClient,
  AtError,
  type DaemonOptions,
  startDaemon,
} from "../../atd/mod.ts";
import { postgresTest } from "../_postgres.ts";
import { tempDir, text, until } from "../_support.ts";
import { contents, gate } from "./_support.ts";
import { outputOf } from "./cluster/_load.ts";
import { connect } from "./postgres/_support.ts";

const LATER = { dueAt: new Date("2099-01-01") };

/** Nodes `a`, `b` and so on, started together, and a client of each. */
async function cluster(database: string, ...each: DaemonOptions[]) {
  const stack = new AsyncDisposableStack();
  const { path } = stack.use(tempDir());
  const daemons = await Promise.all(each.map(async (options, i) => {
    const node = "abc"[i];
    const stateDir = `${path}/${node}`;
    return stack.use(
      await startDaemon({ stateDir, database, node, ...options }),
    );
  }));
  const clients = daemons.map(({ stateDir }) =>
    stack.use(new AtClient({ stateDir }))
  );
  return Object.assign(stack, { path, daemons, clients });
}

postgresTest(
  "a job is followed, moved and killed from another node",
  async ({ url }) => {
    await using nodes = await cluster(url, {}, { labels: ["gpu"] });
    const { path, clients: [a, b] } = nodes;
    const events = a.events();
    const { id } = await b.submit(
      `echo one; ${gate(`${path}/go`)}; seq 30000; exec sleep 60`,
      { ...LATER, on: "gpu", name: "n" },
    );
    const output = a.output("n", { follow: true });
    await a.move("n", new Date(0));
    assertEquals(text((await output.next()).value), "one\n");
    assertEquals((await a.list()).map(({ node, on }) => [node, on]), [[
      "b",
      "gpu",
    ]]);
    Deno.writeTextFileSync(`${path}/go`, "");
    await until(async () => (await outputOf(a, id)).endsWith("30000\n"));
    assertEquals((await a.kill(id)).state, "killed");

    const rest = (await Array.fromAsync(output, text)).join("");
    assertEquals(rest.split("\n").length, 30_001);
    assertEquals(await outputOf(b, id), `one\n${rest}`);
    const types = [];
    for await (const { type } of events) {
      if (types.push(type) && type === "ended") break;
    }
    assertEquals(types, ["submitted", "moved", "started", "ended"]);
    await assertRejects(
      () => a.submit("true", { on: "cpu" }),
      AtError,
      '"cpu"',
    );
  },
);

postgresTest(
  "output that is cut reads the same from every node",
  async ({ url }) => {
    await using nodes = await cluster(url, {}, { maxOutputSize: 200_000 });
    const [a, b] = nodes.clients;
    const { id } = await a.submit("seq 99999; sleep 0.4; echo why; exit 1", {
      ...{ on: "b", retry: 1, retryDelay: 0 },
    });
    const { outputSize, attempts } = await a.wait(id);
    const output = await outputOf(a, id);
    assertMatch(output, /^(1\n2\n[^[]*\[\.\.\. output left out[^w]*why\n){2}$/);
    assertEquals([output.length, await outputOf(b, id)], [outputSize, output]);
    assertEquals(attempts!.map(({ node }) => node), ["b", "b"]);
  },
);

postgresTest(
  "a limit, a series, a chain and a hook hold across nodes",
  async ({ url }) => {
    using dir = tempDir();
    const cwd = dir.path;
    await using nodes = await cluster(
      url,
      { queueLimits: { c: 1 } },
      { onEnd: `cat >>'${cwd}/calls'` },
      {},
    );
    const { clients } = nodes;
    const alone = (lock: string) =>
      `mkdir ${lock} && sleep 0.01 && rmdir ${lock}`;
    await clients[1].submit(alone("series"), { cwd, every: 5, name: "tick" });
    const limited = await Promise.all(
      Array.from(
        { length: 18 },
        (_, i) =>
          clients[i % 3].submit(alone("queue"), {
            cwd,
            queue: "c",
            on: "abc"[i % 3],
          }),
      ),
    );
    const last = await clients[2].submit("true", {
      after: limited.map(({ id }) => id),
    });
    assertEquals((await clients[0].wait(last.id)).state, "done");
    await until(async () =>
      (await clients[2].remove("tick")).state === "removed"
    );
    await until(async () => (await clients[0].list()).length === 0);

    const jobs = await clients[1].list({ all: true });
    const runs = jobs.filter(({ name }) => name === "tick");
    assert(runs.length > 2);
    assertEquals(
      runs.map(({ previous, state }) => `${previous} ${state}`),
      runs.map((_, i) =>
        `${runs[i - 1]?.id} ${runs[i + 1] ? "done" : "removed"}`
      ),
    );
    await until(() =>
      contents(`${cwd}/calls`).split("\n").length > jobs.length
    );
  },
);

postgresTest(
  "a drained node starts nothing, and a name is one folder's",
  async ({ url }) => {
    await using nodes = await cluster(url, {}, { labels: ["x"] });
    const { path, daemons, clients: [a] } = nodes;
    assertEquals((await a.drain("b")).state, "draining");
    const held = await a.submit("true", { on: "b" });
    for (let i = 0; i < 5; i++) {
      assertEquals((await a.wait((await a.submit("true")).id)).node, "a");
    }
    assertEquals((await a.get(held.id)).state, "pending");
    await a.undrain("b");
    assertEquals((await a.wait(held.id)).node, "b");
    await assertRejects(() => a.drain("x"), AtError, "Cannot find a node");

    const twin = { stateDir: `${path}/twin`, database: url, node: "b" };
    await assertRejects(
      () => startDaemon(twin),
      AtError,
      "another state folder",
    );
    await daemons[1].stop();
    assertEquals(
      (await a.nodes()).map(({ name, state, labels }) => [name, state, labels]),
      [["a", "up", []], ["b", "down", ["x"]]],
    );
    await using _twin = await startDaemon(twin);
  },
);

postgresTest(
  "tickwire.submit queues a job with its caller's transaction",
  async ({ url }) => {
    await using nodes = await cluster(url, {});
    const [a] = nodes.clients;
    await using db = connect(url);
    const words = ["it's", "$HOME", "a\\b\n", "", "é"];
    const [first, second] = await db.transaction(async (query) => {
      const [{ id }] = await query(
        `SELECT tickwire.submit(name => 'n', retry => 1, timeout => '1 min',
        argv => ARRAY['printf', '[%s]', $1, $2, $3, $4, $5]) AS id`,
        words,
      );
      const [{ next }] = await query(
        `SELECT tickwire.submit($1, after => ARRAY[$2::bigint], cwd => '/tmp',
        env => '{"A": "b"}') AS next`,
        ['\ufeffecho "$A"\r\npwd\r\n', id as number],
      );
      // The open transaction shows nothing, and holds up nothing.
      await a.wait((await a.submit("true")).id);
      assertEquals((await a.list({ all: true })).length, 1);
      return [id, next] as number[];
    });
    assertEquals((await a.wait(second)).state, "done");
    assertEquals(await outputOf(a, first), words.map((w) => `[${w}]`).join(""));
    assertEquals(await outputOf(a, second), "b\n/tmp\n");
    assertEquals((await a.definition("n")).timeout, 60_000);

    await assertRejects(() =>
      db.transaction(async (query) => {
        await query("SELECT tickwire.submit('true')");
        throw new Error("undone");
      })
    );
    for (
      const [wrong, cause] of [
        ["", "exactly one of script and argv"],
        ["argv => '{}'", "a program"],
        ["argv => '{a,NULL}'", "a program"],
        ["E'a\\r\\nb\\n'", "all end in LF"],
        ["'x', 'infinity'", "years 1 to 9999"],
        ["'x', queue => 'é'", "one letter"],
        ["'x', name => '12'", "no number"],
        ["'x', retry => NULL", "retry to be"],
        ["'x', after => '{99}'", "the history"],
        ["'x', expires => '0'", "expires to be"],
        ["'x', node => 'z'", "a label"],
        ["'x', cwd => 'here'", "absolute"],
        [`'x', env => '{"A": 1}'`, "a string"],
        ["'x', env => NULL", "an object"],
      ]
    ) {
      const query = () => db.query(`SELECT tickwire.submit(${wrong})`);
      await assertRejects(query, Error, cause);
    }
    assertEquals((await a.list({ all: true })).length, 3);
  },
);

postgresTest(
  "a row that a stranger has locked holds up no other job",
  async ({ url }) => {
    await using nodes = await cluster(url, { maxRunning: 1 });
    const [a] = nodes.clients;
    await using db = connect(url);
    await a.drain("a");
    for (const _ of [1, 2, 3]) await a.submit("true");
    await db.transaction(async (query) => {
      await query("SELECT FROM tickwire.jobs WHERE id < 3 FOR UPDATE");
      await a.undrain("a");
      await a.wait(3);
      assertEquals((await a.list()).length, 2);
      const refusal = await assertRejects(() => a.remove(1), AtError, "lock");
      assertEquals(refusal.code, "store");
    });
    assertEquals((await a.wait(2)).state, "done");
  },
);

postgresTest(
  "a migration runs once and wholly, and a newer schema is refused",
  async ({ url, sql }) => {
    const troubles: string[] = [];
    const error = (message: string) => void troubles.push(message);
    const logger = { debug() {}, info() {}, warn() {}, error };
    await using db = connect(url);
    await using other = connect(url);
    using dir = tempDir();
    const options = { stateDir: dir.path, database: url, logger };
    const old = await startDaemon(options);
    const step = "CREATE TABLE tickwire.more ();";
    await assertRejects(() =>
      migrate(db, [...MIGRATIONS, `${step} PERFORM 1/0;`])
    );
    await Promise.all(
      [db, other].map((one) => migrate(one, [...MIGRATIONS, step])),
    );
    assertEquals(
      await sql("SELECT version FROM tickwire.cluster"),
      `${MIGRATIONS.length + 1}`,
    );
    await assertRejects(() => old.stopped, Error, "a newer Tickwire");
    await assertRejects(
      () => startDaemon(options),
      AtError,
      "needs a newer Tickwire",
    );
    assertEquals(troubles.length, 1);
  },
);

postgresTest("the password reaches no job", async ({ url, password }) => {
  await using nodes = await cluster(url, {});
  const [a] = nodes.clients;
  const env = {
    PGPASSWORD: password,
    URL: url,
    TICKWIRE_ATD_DATABASE: "x",
    A: "1",
  };
  const { id } = await a.submit("true", { ...LATER, env });
  assertEquals((await a.definition(id)).env, { A: "1" });
});

Deno.test("a short password takes no harmless variable with it", () => {
  const kept = { PATH: "/usr/lib/postgresql/bin", USER: "postgres" };
  const env = { ...kept, DB_PASS: "postgres", DB: "postgres://u:postgres@h" };
  assertEquals(withoutSecrets(env, ["postgres", ""]), kept);
});

postgresTest(
  "statistics from before a bulk load make no statement read it all",
  async ({ url, sql }) => {
    const LOADED = 5000;
    {
      await using nodes = await cluster(url, {});
      const [client] = nodes.clients;
      const use = async (name: string) => {
        const { id } = await client.submit("echo", { name, unique: true });
        await client.wait(name);
        await client.list({ ids: [id] });
        await client.get("old");
      };
      await client.submit("true", { ...LATER, name: "old" });
      await sql("VACUUM ANALYZE");
      // A plan is kept from its sixth use.
      for (let i = 0; i < 6; i++) await use(`n${i}`);
      await sql(`INSERT INTO tickwire.jobs (queue, "user", origin, due_at,
          submitted_at, mail, umask, cwd, environment, script)
        SELECT 'a', '', 'control', 4e12, 0, 'never', 0, '/', 1, ''
        FROM generate_series(1, ${LOADED})`);
      await use("new");
    }
    // A session hands in its counts as it ends.
    await until(async () =>
      await sql(
        "SELECT count(*) FROM pg_stat_activity WHERE usename = 'tickwire'",
      ) === "0"
    );
    const read = +await sql(`SELECT seq_tup_read + idx_tup_fetch
      FROM pg_stat_user_tables WHERE relname = 'jobs'`);
    assert(read > 0 && read < LOADED, `${read} rows were read`);
  },
  { settings: { autovacuum: "off" } },
);

postgresTest("variables are kept once, in any order", async ({ url, sql }) => {
  await using nodes = await cluster(url, {});
  for (const env of [{ A: "1", B: "2" }, { B: "2", A: "1" }]) {
    await nodes.clients[0].submit("true", { ...LATER, env });
  }
  assertEquals(
    await sql("SELECT variables FROM tickwire.environments"),
    '{"A":"1","B":"2"}',
  );
});
