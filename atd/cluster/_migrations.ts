import type { Postgres } from "../postgres/_postgres_client.ts";
import { BROWSE } from "./sql/_browse.ts";
import { CHANGES } from "./sql/_changes.ts";
import { IMPORT } from "./sql/_import.ts";
import { ROWS } from "./sql/_rows.ts";
import { SUBMIT } from "./sql/_submit.ts";
import { TABLES } from "./sql/_tables.ts";
import { TICK } from "./sql/_tick.ts";
import { UPKEEP } from "./sql/_upkeep.ts";

/**
 * The step at index n takes the schema from version n to n + 1. A released step
 * is never edited: a change of a table or of a function is a new step.
 */
export const MIGRATIONS: readonly string[] = [
  TABLES + ROWS + BROWSE + CHANGES + TICK + UPKEEP + SUBMIT + IMPORT,
];

const OLDEST_SERVER = 13;
/** "tickwire" in ASCII. There is no table to lock before the first step. */
const LOCK = "x'7469636b77697265'::bigint";

const EXISTS = `EXISTS (SELECT FROM pg_catalog.pg_tables
  WHERE schemaname = 'tickwire' AND tablename = 'cluster')`;

/** Otherwise a missing right might show only when a job ends. */
const FORBIDDEN = `SELECT relname AS name,
    CASE relkind WHEN 'S' THEN 'sequence' ELSE 'table' END AS kind
  FROM pg_catalog.pg_class WHERE relnamespace = 'tickwire'::regnamespace
    AND CASE relkind WHEN 'S' THEN NOT has_sequence_privilege(oid, 'USAGE, UPDATE')
      WHEN 'r' THEN EXISTS (
        SELECT FROM unnest('{SELECT,INSERT,UPDATE,DELETE}'::text[]) AS needed
        WHERE NOT has_table_privilege(oid, needed)) END
  ORDER BY relname LIMIT 1`;

/** One transaction, in which a daemon that comes second finds nothing to do. */
function upgrade(steps: readonly string[]): string {
  return `DO $upgrade$
    DECLARE
      reached integer := 0;
    BEGIN
      COMMIT;
      SET TRANSACTION ISOLATION LEVEL READ COMMITTED;
      PERFORM pg_advisory_xact_lock(${LOCK});
      IF ${EXISTS} THEN
        LOCK tickwire.cluster IN EXCLUSIVE MODE;
        SELECT version INTO reached FROM tickwire.cluster;
      ELSIF NOT EXISTS (SELECT FROM pg_catalog.pg_namespace WHERE nspname = 'tickwire') THEN
        CREATE SCHEMA tickwire;
      END IF;
      ${
    steps.map((step, i) => `IF reached <= ${i} THEN ${step} END IF;`).join("\n")
  }
      UPDATE tickwire.cluster SET version = greatest(version, ${steps.length});
      COMMIT;
    END $upgrade$`;
}

/** Makes or upgrades the schema, and gives the id of the cluster that it holds. */
export async function migrate(
  db: Postgres,
  steps: readonly string[] = MIGRATIONS,
): Promise<string> {
  const [{ server, encoding, present }] = await db.query(
    `SELECT current_setting('server_version_num')::integer / 10000 AS server,
      current_setting('server_encoding') AS encoding, ${EXISTS} AS present`,
  );
  if (server as number < OLDEST_SERVER) {
    throw new Error(
      `expected PostgreSQL ${OLDEST_SERVER} or later, received ${server}`,
    );
  }
  if (encoding !== "UTF8") {
    throw new Error(`expected its encoding to be UTF8, received ${encoding}`);
  }
  const read = async () =>
    (await db.query("SELECT id, version FROM tickwire.cluster"))[0] as {
      id: string;
      version: number;
    };
  // A role that may not change the schema can still use one that is current.
  if (!present || (await read()).version < steps.length) {
    await db.query(upgrade(steps), [], { timeout: 600_000 });
  }
  const { id, version } = await read();
  if (version > steps.length) {
    throw new Error(
      `expected schema version ${steps.length} or older, received ${version}, which needs a newer Tickwire`,
    );
  }
  const [forbidden] = await db.query(FORBIDDEN);
  if (forbidden) {
    throw new Error(
      `permission denied for ${forbidden.kind} ${forbidden.name}`,
    );
  }
  // It becomes the name of a folder.
  if (!/^\w+$/.test(id)) throw new Error("the cluster's id is damaged");
  return id;
}
