// The contract of every store, on a real PostgreSQL.
import { join } from "../../atd/cluster/_join.ts";
import { Postgres } from "../../atd/postgres/_postgres_client.ts";
import { targetOf } from "../../atd/postgres/_target.ts";
import { statePaths } from "../../atd/state/_paths.ts";
import { postgresTest } from "../_postgres.ts";
import { tempDir } from "../_support.ts";
import { storeContract } from "./_store_contract.ts";
import { STORE_OPTIONS } from "./_support.ts";

postgresTest("PostgreSQL keeps the contract", async ({ url }, t) => {
  using dir = tempDir();
  await using admin = new Postgres(targetOf(url), { applicationName: "test" });
  const tests: Parameters<Parameters<typeof storeContract>[0]>[] = [];
  storeContract((...test) => tests.push(test));
  for (const [name, test] of tests) {
    await t.step(name, () =>
      test(async (options) => {
        await admin.query("DROP SCHEMA IF EXISTS tickwire CASCADE");
        const joined = await join(statePaths(dir.path), {
          ...{ ...STORE_OPTIONS, ...options, database: url, node: "one" },
          ...{ labels: [], lease: 60_000, queueLimits: {} },
          ...{ maxRunning: Infinity, maxHistoryAge: Infinity },
          stir() {},
          onTrouble() {},
        });
        const { store } = joined;
        return new Proxy(store, {
          get(_, key: keyof typeof store) {
            if (key === Symbol.asyncDispose) return joined[key];
            if (key !== "commit") return store[key]?.bind(store);
            // The store goes by the database's clock, so that is set.
            return async (changes: Parameters<typeof store.commit>[0]) => {
              await admin.query(`CREATE OR REPLACE FUNCTION tickwire.now()
                RETURNS bigint LANGUAGE sql AS 'SELECT ${changes.now}'`);
              return await store.commit(changes);
            };
          },
        });
      }));
  }
});
