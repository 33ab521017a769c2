// Tickwire beside servers tuned by hand, on loopback:
//   deno run -A bench/net/main.ts [--rounds=3] [--only=REGEXP] [--chart=FILE]
// `--only` picks by "case: server", such as "32 in flight: (Tickwire|Bun)".
import { type Case, CASES } from "./cases.ts";
import { compile, CONTENDERS, type Name } from "./contenders.ts";
import { chart, report, type Samples } from "./report.ts";
import { chartFile, only, rounds, skip } from "./run.ts";
import { type Running, type Sample, startServer } from "./trial.ts";

// A shared machine changes speed from one second to the next, so the servers
// take many short turns, and a slow moment hits them all alike.
const WARM_UP = 1.5;
const TURN = 0.3;
const TURNS = 7;

const loader = await compile("load.c").catch(
  skip("the socket benchmarks, which need Linux and a C compiler"),
);
if (loader === undefined) Deno.exit();

const commands = new Map<Name, ((port: number) => string[]) | undefined>();
const results = new Map<string, Sample[]>();
const samples: Samples = (name, who) => results.get(`${name}: ${who}`) ?? [];

/** Measures a case once, with a new process for each server. */
async function round(
  [name, load, contenders]: Case,
  loader: string,
): Promise<void> {
  await using stack = new AsyncDisposableStack();
  const servers = new Map<Name, Running>();
  // Many connections take long to open, and only a new process shows its growth.
  const once = load.connections >= 1000;
  for (const who of contenders.filter((who) => only.test(`${name}: ${who}`))) {
    if (!commands.has(who)) {
      commands.set(who, await CONTENDERS[who]().catch(skip(who)));
    }
    const command = commands.get(who);
    if (command !== undefined) {
      servers.set(who, stack.use(await startServer(command, loader)));
    }
    if (load.mode !== "idle") await servers.get(who)?.measure(load, WARM_UP);
  }
  for (let turn = 0; turn < (once ? 1 : TURNS); turn++) {
    // Back and forth, so that none always follows the same one.
    const order = turn % 2 === 0 ? [...servers] : [...servers].reverse();
    for (const [who, server] of order) {
      const sample = await server.measure(load, once ? TURN * TURNS : TURN);
      results.set(`${name}: ${who}`, [...samples(name, who), sample]);
    }
  }
}

for (const each of CASES) {
  for (let i = 0; i < rounds; i++) await round(each, loader);
}

report(samples);
if (chartFile) await Deno.writeTextFile(chartFile, chart(samples));
