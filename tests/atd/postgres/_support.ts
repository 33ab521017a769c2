// What the tests of the wire client share.
import { assert, assertEquals, assertRejects } from "@std/assert";
import {
  Postgres,
  PostgresError,
} from "../../../atd/postgres/_postgres_client.ts";
import { targetOf } from "../../../atd/postgres/_target.ts";
import { postgresProgram } from "../../_postgres.ts";
import { run } from "../../_process.ts";
import { bytes } from "../../_support.ts";

/** Variables under which no file of whoever runs the tests is found. */
export const NO_HOME = { HOME: "/nonexistent" };

export function connect(url: string, variables: Record<string, string> = {}) {
  return new Postgres(targetOf(url, { ...NO_HOME, ...variables }), {
    applicationName: "test",
  });
}

export const failure = (promise: Promise<unknown>) =>
  assertRejects(() => promise, PostgresError);

const WHO = `SELECT concat_ws(' ', current_user, current_database(),
    CASE WHEN inet_server_addr() IS NULL THEN 'unix' WHEN ssl THEN version ELSE 'plain' END,
    client_dn, nullif(current_setting('cluster_name'), '')) AS who
  FROM pg_stat_ssl WHERE pid = pg_backend_pid()`;

/** Who these settings log in as and how, or the error's message. */
export async function ours(url: string, variables = {}) {
  try {
    await using db = connect(url, variables);
    return (await db.query(WHO))[0].who as string;
  } catch (error) {
    assert(
      error instanceof TypeError ||
        error instanceof PostgresError && !error.sent,
      Deno.inspect(error),
    );
    assert(!error.message.includes("\n"));
    return error.message;
  }
}

/** Asserts that psql and we both get in as `expected`, or both fail. */
export async function likePsql(
  url: string,
  expected: string | RegExp,
  variables: Record<string, string> = {},
) {
  const [mine, theirs] = await Promise.all([
    ours(url, variables),
    run([postgresProgram("psql"), "-XAtw", "-c", WHO, "-d", url], {
      clearEnv: true,
      env: { ...NO_HOME, PGGSSENCMODE: "disable", ...variables },
    }),
  ]);
  const context = Deno.inspect({ url, variables, mine, theirs });
  if (typeof expected === "string") {
    assertEquals([mine, theirs.stdout.trim()], [expected, expected], context);
  } else {
    assert(/^Cannot /.test(mine) && expected.test(mine), context);
    assertEquals(theirs.code, 2, context);
  }
}

/** A server's message. Numbers are bytes, and text is UTF-8. */
export function message(type: string, ...parts: (string | number[])[]) {
  const body = parts.flatMap((part) =>
    typeof part === "string" ? [...bytes(part)] : part
  );
  return Uint8Array.of(...bytes(type), ...int32(body.length + 4), ...body);
}

export const int32 = (n: number) => [24, 16, 8, 0].map((by) => n >> by & 255);
