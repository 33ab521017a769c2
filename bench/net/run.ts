// What the socket benchmarks take from the command line, and how they leave a server out.
import { parseArgs } from "@std/cli/parse-args";
import { checkCount } from "../../internal/validate.ts";

const flags = parseArgs(Deno.args, {
  string: ["_", "rounds", "only", "chart"],
});

export const rounds: number = checkCount(
  "run the benchmark",
  "rounds",
  Number(flags.rounds ?? 3),
);
export const only: RegExp = new RegExp(String(flags.only ?? ""));
export const chartFile: string = String(flags.chart ?? "");

export function skip(what: string): (error: Error) => undefined {
  return (error) => void console.error(`Skipping ${what}: ${error.message}`);
}
