import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { Postgres, PostgresError } from "../../../atd/postgres/_client.ts";
import { targetOf } from "../../../atd/postgres/_target.ts";
import { postgresTest } from "../../_postgres.ts";
import { until } from "../../_support.ts";

postgresTest("Postgres queries, listens and comes back", async (server) => {
  const heard: string[] = [];
  await using db = new Postgres(targetOf(server.url), {
    applicationName: "test",
    listen: {
      channel: "jobs",
      onNotify: (payload) => heard.push(payload),
      onOpen: () => heard.push("open"),
    },
  });
  const bytes = Uint8Array.of(0, 255);
  assertEquals(
    await db.query("SELECT $1::int a, $2::jsonb b, $3 c", [1, "[2]", bytes]),
    [{ a: 1, b: [2], c: bytes }],
  );
  await db.transaction((query) => query("CREATE TABLE t (a int)"));
  await server.sql("NOTIFY jobs, 'one'");
  await until(() => heard.length === 2);
  await server.stop("immediate");
  const error = await assertRejects(() => db.query("SELECT"), PostgresError);
  assertMatch(error.message, /Connection refused/);
  await server.start();
  await until(() => heard.length === 3);
  assertEquals(heard, ["open", "one", "open"]);
  assertEquals(await db.query("SELECT * FROM t"), []);
});
