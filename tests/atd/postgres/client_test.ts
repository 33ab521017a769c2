import {
  assert,
  assertEquals,
  assertMatch,
  assertNotEquals,
  assertRejects,
} from "@std/assert";
import { Postgres } from "../../../atd/postgres/_postgres_client.ts";
import { targetOf } from "../../../atd/postgres/_target.ts";
import { postgresTest, startPgBouncer } from "../../_postgres.ts";
import { until } from "../../_support.ts";
import { connect, failure, NO_HOME } from "./_support.ts";

const pidOf = async (query: Postgres["query"]) =>
  (await query("SELECT pg_backend_pid() AS pid"))[0].pid as number;

postgresTest("values go to PostgreSQL and come back", async (server) => {
  await using db = connect(server.url);
  const all = Uint8Array.from({ length: 256 }, (_, i) => i);
  const cases = [
    ["text", "\ufeff'; DROP TABLE x; -- \\ é😀"],
    ["text", ""],
    ["text", null],
    ["bool", true],
    ["bool", false],
    ["int2", -32768],
    ["int4", 2 ** 31 - 1],
    ["int8", -Number.MAX_SAFE_INTEGER],
    ["float4", 0.5],
    ["float8", 0.1 + 0.2],
    ["float8", -Infinity],
    ["float8", NaN],
    ["numeric", "1.50"],
    ["int4[]", "{1,2}"],
    ["bytea", all],
    ["bytea", new Uint8Array()],
    ["bytea", new Uint8Array(2 ** 20 + 3).map((_, i) => i % 251)],
  ] as const;
  for (const format of ["hex", "escape"]) {
    await db.query(`SET bytea_output = ${format}`);
    assertEquals(
      await Promise.all(
        cases.map(([type, value]) => db.query(`SELECT $1::${type} v`, [value])),
      ),
      cases.map(([, v]) => [{ v }]),
    );
  }
  assertEquals(
    await db.query("SELECT $1::json a, $1::json::jsonb b", ['{"x":[null]}']),
    [{ a: { x: [null] }, b: { x: [null] } }],
  );
  assertEquals(await db.query(""), []);
  const many = await db.query("SELECT generate_series(1, 100001) n");
  assertEquals([many.length, many.at(-1)], [100_001, { n: 100_001 }]);
});

postgresTest("a statement that fails harms no other", async (server) => {
  await using db = connect(server.url);
  await db.query("CREATE TABLE t (n int)");
  await db.query(`CREATE PROCEDURE put(INOUT n int) LANGUAGE plpgsql AS $$
    BEGIN INSERT INTO t VALUES (n); COMMIT; RAISE NOTICE 'done'; END $$`);
  const before = db.query("CALL put($1)", [1]);
  const failures = [
    db.query("SELECT 1 / (3 - n) FROM generate_series(1, 5) n"),
    db.query("DO $$ BEGIN RAISE E'two\\nlines\\x1b'; END $$"),
    db.query("SELECT $1::text", ["\0"]),
    db.query("SELECT 1; SELECT 2"),
    db.query("SELECT 9007199254740993"),
    db.query("SELECT '\0'"),
    db.query("SELECT $1", [undefined as never]),
  ].map(failure);
  const after = db.query("CALL put($1)", [2]);
  const errors = await Promise.all(failures);
  assertEquals(errors.map(({ code, sent }) => [code, sent]), [
    ["22012", true],
    ["P0001", true],
    ["22021", true],
    ["42601", true],
    [undefined, true],
    [undefined, false],
    [undefined, false],
  ]);
  assertEquals(errors[1].message, "two lines\\u001b");
  assertMatch(errors[4].message, /below 2\^53, received 9007199254740993/);
  assertEquals([await before, await after], [[{ n: 1 }], [{ n: 2 }]]);
  assertEquals(await server.sql("TABLE t"), "1\n2");
});

postgresTest("the client listens, and comes back by itself", async (server) => {
  const heard: string[] = [];
  await using db = new Postgres(targetOf(server.url, NO_HOME), {
    applicationName: "listener",
    listen: {
      channel: 'my "Jobs"',
      onNotify: (payload) => heard.push(payload),
      onOpen: () => heard.push("open"),
    },
  });
  await db.query(`SELECT pg_notify('my "Jobs"', 'own')`);
  await until(() => heard.length === 2);
  await server.stop("immediate");
  const error = await failure(db.query("SELECT", [], { timeout: 0 }));
  assertEquals(
    [error.message, error.sent],
    [
      `Cannot connect to tickwire@127.0.0.1:${server.port}/tickwire: Connection refused`,
      false,
    ],
  );
  await server.start();
  await until(() => heard.length === 3);
  await server.sql(`NOTIFY "my ""Jobs""", 'other'`);
  await until(() => heard.length === 4);
  assertEquals(heard, ["open", "own", "open", "other"]);
  assertEquals(await db.query("SHOW application_name"), [
    { application_name: "listener" },
  ]);
});

postgresTest("a refused login names its cause", async (server) => {
  await server.sql("REVOKE CONNECT ON DATABASE template1 FROM PUBLIC");
  for (
    const [overrides, code, why] of [
      [{ password: "wrong" }, "28P01", /password authentication failed/],
      [{ database: "nope" }, "3D000", /database "nope" does not exist$/],
      [{ database: "template1" }, "42501", /permission denied for database/],
      [{ password: "" }, undefined, /asks for a password, none was given/],
    ] as const
  ) {
    await using db = connect(server.urlOf(overrides));
    const error = await failure(db.query("SELECT", [], { timeout: 0 }));
    assertEquals([error.code, error.sent], [code, false]);
    assertMatch(error.message, why);
    assert(!/wrong|s3cret/.test(Deno.inspect(error)));
  }
});

postgresTest("a statement that is cut off says why", async (server) => {
  await using db = connect(server.url);
  const error = await failure(
    db.query("SELECT pg_terminate_backend(pg_backend_pid()), pg_sleep(60)"),
  );
  assertEquals([error.code, error.sent], ["57P01", true]);
  assertMatch(error.message, /lost \(terminating connection due to admin/);
  assertEquals(await db.query("SELECT 1 n"), [{ n: 1 }]);
});

postgresTest("a silent connection is replaced, or left", async (server) => {
  await using db = connect(server.url);
  const stopped: number[] = [];
  async function silence() {
    stopped.push(await pidOf((text) => db.query(text)));
    Deno.kill(stopped.at(-1)!, "SIGSTOP");
  }
  try {
    await silence();
    const late = await failure(db.query("SELECT", [], { timeout: 20 }));
    assertMatch(late.message, /timed out after 20 ms/);
    assert(late.sent);
    const behind = await failure(db.query("SELECT", [], { timeout: 0 }));
    assertMatch(behind.message, /the connection was lost/);
    await silence();
    assertNotEquals(stopped[0], stopped[1]);
    const inHand = failure(db.query("SELECT", [], { timeout: 0 }));
    await db[Symbol.asyncDispose]();
    assert((await inHand).sent);
    assert(!(await failure(db.query("SELECT"))).sent);
    assert(!(await failure(db.transaction(() => Promise.resolve()))).sent);
  } finally {
    for (const pid of stopped) Deno.kill(pid, "SIGCONT");
  }
});

postgresTest("a transaction is whole, or nothing", async (server) => {
  await using db = connect(server.url);
  await db.query("CREATE TABLE t (n int)");
  const insert = (n: number) => `INSERT INTO t VALUES (${n})`;
  let kept!: Postgres["query"];
  const result = await db.transaction(async (query) => {
    await (kept = query)(insert(1));
    return await db.query("TABLE t");
  });
  assertEquals(result, []);
  assert(!(await failure(kept(insert(2)))).sent);

  await assertRejects(() =>
    db.transaction(async (query) => {
      await query(insert(3));
      await db.query(insert(4));
      throw new RangeError();
    }), RangeError);

  const swallowed = await failure(db.transaction(async (query) => {
    await query(insert(5));
    await failure(query("SELECT 1 / 0"));
  }));
  assertEquals(swallowed.code, "25P02");

  const cut = await failure(db.transaction(async (query) => {
    await query(insert(6));
    await server.sql(
      `SELECT pg_terminate_backend(${await pidOf(query)}, 9000)`,
    );
    await failure(query(insert(7)));
    await query(insert(8));
  }));
  assertMatch(cut.message, /the connection was lost/);
  assertEquals(await server.sql("TABLE t"), "1\n4");
});

postgresTest("PgBouncer in transaction mode serves", async (server) => {
  await using pool = await startPgBouncer(server);
  await server.sql(`CREATE PROCEDURE echo(INOUT v jsonb) LANGUAGE plpgsql
    AS $$ BEGIN COMMIT; END $$`);
  // Each statement is several of its reads long, and there are more clients than servers.
  await Promise.all([1, 2, 3].map(async (client) => {
    await using db = connect(pool.url);
    const values = Array.from({ length: 30 }, (_, i) => [
      client,
      "x".repeat(i * 3000),
    ]);
    const echoAll = (query: Postgres["query"], text: string) =>
      Promise.all(values.map((v) => query(text, [JSON.stringify(v)])));
    const expected = values.map((v) => [{ v }]);
    assertEquals(await echoAll(db.query.bind(db), "CALL echo($1)"), expected);
    assertEquals(
      await db.transaction((query) => echoAll(query, "SELECT $1::jsonb v")),
      expected,
    );
  }));

  await using db = connect(pool.url);
  await db.query("SELECT");
  const slow = failure(db.query("SELECT pg_sleep(60)", [], { timeout: 100 }));
  const hasty = failure(db.query("SELECT", [], { timeout: 1 }));
  const patient = db.query("SELECT 1 n");
  assertEquals([(await slow).sent, (await hasty).sent], [true, false]);
  assertEquals(await patient, [{ n: 1 }]);

  await using wrong = connect(server.urlOf({ port: pool.port, password: "x" }));
  assertMatch(
    (await failure(wrong.query(""))).message,
    /authentication failed/,
  );
}, { programs: ["pgbouncer"] });
