// Tickwire beside servers tuned by hand, on loopback:
//   deno run -A bench/net/main.ts [--rounds=5] [--seconds=2] [--only=REGEXP] [--chart=FILE]
// `--only` picks by "case: server", such as "32 in flight: (Tickwire|Bun)".
import { parseArgs } from "@std/cli/parse-args";
import { checkCount } from "../../signal/_validate.ts";
import { CASES } from "./cases.ts";
import { compile, CONTENDERS, type Name } from "./contenders.ts";
import { chart, report, type Samples } from "./report.ts";
import { type Sample, trial } from "./trial.ts";

const flags = parseArgs(Deno.args, {
  string: ["_", "rounds", "seconds", "only", "chart"],
});
const rounds = checkCount(
  "run the benchmark",
  "rounds",
  Number(flags.rounds ?? 5),
);
const seconds = checkCount(
  "run the benchmark",
  "seconds",
  Number(flags.seconds ?? 2),
);
const only = new RegExp(String(flags.only ?? ""));

function skip(what: string): (error: Error) => undefined {
  return (error) => void console.error(`Skipping ${what}: ${error.message}`);
}

const loader = await compile("load.c").catch(
  skip("the socket benchmarks, which need Linux and a C compiler"),
);
if (loader === undefined) Deno.exit();

const commands = new Map<Name, ((port: number) => string[]) | undefined>();
const results = new Map<string, Sample[]>();
const samples: Samples = (name, who) => results.get(`${name}: ${who}`) ?? [];

for (const [name, load, contenders] of CASES) {
  // The servers take turns, so that a busy moment hits them all alike.
  for (let round = 0; round < rounds; round++) {
    for (
      const who of contenders.filter((who) => only.test(`${name}: ${who}`))
    ) {
      if (!commands.has(who)) {
        commands.set(who, await CONTENDERS[who]().catch(skip(who)));
      }
      const command = commands.get(who);
      if (command === undefined) {
        continue;
      }
      results.set(`${name}: ${who}`, [
        ...samples(name, who),
        await trial(command, load, loader, seconds),
      ]);
    }
  }
}

report(samples);
if (flags.chart) await Deno.writeTextFile(String(flags.chart), chart(samples));
