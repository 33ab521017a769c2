// The daemon's speed, punctuality and size:
//   deno run -A bench/atd/main.ts [--rounds 3] [--only NAME]
import { runCases } from "./_cases.ts";
import { command } from "./command.ts";
import { crowd } from "./crowd.ts";
import { million } from "./million.ts";
import { page } from "./page.ts";
import { lateness } from "./starts.ts";
import { submissions } from "./submissions.ts";

await runCases("The daemon", {
  submissions,
  lateness,
  crowd,
  million,
  page,
  command,
});
