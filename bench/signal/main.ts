// Signals beside alien-signals, Preact's signals and RxJS:
//   deno run -A bench/signal/main.ts [--rounds 3] [--only TEXT]
import { parseArgs } from "@std/cli/parse-args";
import { checkCount } from "../../internal/validate.ts";
import {
  inProcess,
  installPeer,
  type Peer,
  printTable,
  ratio,
  summary,
} from "../_support.ts";
import { ALIEN, PREACT } from "./libraries.ts";
import type { Measurement } from "./measure.ts";
import { SHAPES } from "./shapes.ts";
import { COSTS } from "./small_graph.ts";
import { RXJS, SOURCES } from "./time_stream.ts";

export interface SignalBenchOptions {
  /** How many processes each library gets for each case. */
  rounds?: number;
  /** Runs only the cases whose name includes this. */
  only?: string;
}

/** For each case and library, one figure a round; none if it was skipped. */
export type Results = Record<string, Record<string, number[]>>;

/** Takes the libraries in turn, so that a busy moment hits them all alike. */
async function compare(
  script: string,
  cases: string[],
  peers: Record<string, Peer>,
  { rounds = 3, only = "" }: SignalBenchOptions,
): Promise<Results> {
  checkCount("run the benchmark", "rounds", rounds);
  const url = new URL(script, import.meta.url);
  const present = ["tickwire"];
  for (const [name, peer] of Object.entries(peers)) {
    if (await installPeer(peer)) present.push(name);
  }
  const results: Results = {};
  for (const name of cases.filter((name) => name.includes(only))) {
    const figures = results[name] = Object.fromEntries(
      ["tickwire", ...Object.keys(peers)].map((key) => [key, [] as number[]]),
    );
    let expected: number | undefined;
    for (let round = 0; round < rounds; round++) {
      for (const library of present) {
        const result = await inProcess<Measurement>(url, library, name);
        if (result.checksum !== (expected ??= result.checksum)) {
          throw new Error(
            `Cannot compare on "${name}": expected the result ${expected}, received ${result.checksum} from ${library}`,
          );
        }
        figures[library].push(result.figure);
      }
    }
  }
  return results;
}

/** Runs the benchmark, prints its tables and returns the figures. */
export async function benchSignal(
  options: SignalBenchOptions = {},
): Promise<{ graphs: Results; costs: Results; streams: Results }> {
  const peers = { alien: ALIEN, preact: PREACT };
  const graphs = await compare(
    "time_graph.ts",
    Object.keys(SHAPES),
    peers,
    options,
  );
  printTable(
    `Microseconds a tick, beside ${ALIEN.name} ${ALIEN.version} and ${PREACT.name} ${PREACT.version}`,
    ["graph", "Tickwire", "alien", "Preact", "speed / alien", "speed / Preact"],
    Object.entries(graphs).map(([name, { tickwire, alien, preact }]) => [
      name,
      ...[tickwire, alien, preact].map((figures) => summary(figures, 3)),
      ...[alien, preact].map((figures) => ratio(figures, tickwire)),
    ]),
  );

  const costs = await compare(
    "small_graph.ts",
    Object.keys(COSTS),
    peers,
    options,
  );
  printTable(
    "The cost of a graph of four nodes",
    ["cost", "Tickwire", "alien", "Preact", "cost / alien", "cost / Preact"],
    Object.entries(costs).map(([name, { tickwire, alien, preact }]) => [
      name,
      ...[tickwire, alien, preact].map((figures) => summary(figures)),
      ...[alien, preact].map((figures) => ratio(tickwire, figures)),
    ]),
  );

  const streams = await compare("time_stream.ts", Object.keys(SOURCES), {
    rxjs: RXJS,
  }, options);
  printTable(
    `Millions of events a second from an async generator, beside ${RXJS.name} ${RXJS.version}`,
    ["source", "Tickwire", "RxJS", "speed / RxJS"],
    Object.entries(streams).map(([name, { tickwire, rxjs }]) => [
      name,
      summary(tickwire),
      summary(rxjs),
      ratio(tickwire, rxjs),
    ]),
  );
  return { graphs, costs, streams };
}

if (import.meta.main) {
  const { rounds = 3, only = "" } = parseArgs(Deno.args, {
    string: ["_", "rounds", "only"],
  });
  await benchSignal({ rounds: Number(rounds), only: String(only) });
}
