import { parseArgs } from "@std/cli/parse-args";
import { checkCount } from "../../internal/validate.ts";
import { printTable } from "../_support.ts";
import type { Row } from "./_daemon.ts";

/** Runs the cases that `--only` leaves, `--rounds` times, and prints their table. */
export async function runCases<Args extends unknown[]>(
  title: string,
  cases: Record<string, (rounds: number, ...args: Args) => Promise<Row[]>>,
  ...args: Args
): Promise<void> {
  const { rounds = "3", only = "" } = parseArgs(Deno.args, {
    string: ["_", "rounds", "only"],
  });
  checkCount("run the benchmark", "rounds", Number(rounds));
  const rows = [];
  for (const [name, measure] of Object.entries(cases)) {
    if (name.includes(String(only))) {
      rows.push(...await measure(Number(rounds), ...args));
    }
  }
  printTable(title, ["measure", "result", "beside"], rows);
}
