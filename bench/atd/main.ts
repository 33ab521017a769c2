// The daemon's speed, punctuality and size:
//   deno run -A bench/atd/main.ts [--rounds 3] [--only NAME]
import { parseArgs } from "@std/cli/parse-args";
import { checkCount } from "../../internal/validate.ts";
import { printTable } from "../_support.ts";
import type { Row } from "./_daemon.ts";
import { command } from "./command.ts";
import { crowd } from "./crowd.ts";
import { million } from "./million.ts";
import { lateness } from "./starts.ts";
import { submissions } from "./submissions.ts";

const CASES: Record<string, (rounds: number) => Promise<Row[]>> = {
  submissions,
  lateness,
  crowd,
  million,
  command,
};

if (import.meta.main) {
  const { rounds = "3", only = "" } = parseArgs(Deno.args, {
    string: ["_", "rounds", "only"],
  });
  checkCount("run the benchmark", "rounds", Number(rounds));
  const rows = [];
  for (const [name, measure] of Object.entries(CASES)) {
    if (name.includes(String(only))) {
      rows.push(...await measure(Number(rounds)));
    }
  }
  printTable("The daemon", ["measure", "result", "beside"], rows);
}
