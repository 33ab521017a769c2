// Daemons that share a PostgreSQL, beside graphile-worker and pg-boss:
//   deno task bench cluster [--rounds 3] [--only NAME]
import { startPostgres } from "../../tests/_postgres.ts";
import { runCases } from "../atd/_cases.ts";
import { backlog } from "./backlog.ts";
import { cost } from "./cost.ts";
import { crowd } from "./crowd.ts";
import { handover } from "./handover.ts";
import { submissions } from "./submissions.ts";

await using server = await startPostgres().catch((error) => {
  console.error(`Skipping the cluster: ${error.message}`);
  Deno.exit();
});
await runCases(
  "Several machines",
  { submissions, crowd, handover, backlog, cost },
  server,
);
