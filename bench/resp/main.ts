// examples/redis.ts beside servers tuned by hand and Redis, under redis-benchmark:
//   deno run -A bench/resp/main.ts [--rounds=3] [--only=REGEXP]
// `--only` picks by "case: server", such as "32 in flight: (Tickwire|Bun)" or "TLS".
import { fileURLToPath } from "node:url";
import { output, printTable, ratio, summary } from "../_support.ts";
import { type Contender, CONTENDERS, DENO_RUN } from "../net/contenders.ts";
import { only, rounds, skip } from "../net/run.ts";
import { type Load, type Running, startServer } from "../net/trial.ts";

// Many short turns, so that a slow moment of the machine hits all alike.
const WARM_UP = 1;
const TURN = 0.4;
const TURNS = 7;

const here = (path: string): string =>
  fileURLToPath(new URL(path, import.meta.url));

function deno(script: string, ...args: string[]): Contender {
  return () =>
    Promise.resolve((port) => [...DENO_RUN, here(script), ...args, `${port}`]);
}

const SERVERS: Record<string, Contender> = {
  "Tickwire": deno("../../examples/redis.ts", "-h", "127.0.0.1", "-p"),
  "Bun": async () => {
    const [bun] = (await CONTENDERS.Bun())(0);
    return (port) => [bun, here("peers/bun_resp.mjs"), `${port}`];
  },
  "Deno loop": deno("peers/deno_resp.mjs"),
  "Redis": async () => {
    await output(["redis-server", "--version"]);
    const quiet = [
      "--bind",
      "127.0.0.1",
      "--save",
      "",
      "--logfile",
      "/dev/null",
    ];
    return (port) => ["redis-server", "--port", `${port}`, ...quiet];
  },
};

const TLS_SERVERS: Record<string, Contender> = {
  "Tickwire": deno("tls_server.ts"),
  "Deno loop": deno("peers/deno_resp.mjs", "tls"),
};

const CASES = [
  { name: "32 in flight", size: 32, contenders: SERVERS, loader: "load.sh" },
  { name: "1 in flight", size: 1, contenders: SERVERS, loader: "load.sh" },
  {
    name: "TLS, 1 in flight",
    size: 1,
    contenders: TLS_SERVERS,
    loader: "load_tls.sh",
  },
];

/** Adds to each server's rates, in thousands a second, with a new process for each. */
async function round(
  { size, contenders, loader }: typeof CASES[number],
  rates: Map<string, number[]>,
): Promise<void> {
  const load: Load = { mode: "lines", connections: 64, size };
  await using stack = new AsyncDisposableStack();
  const servers: [string, Running][] = [];
  for (const who of rates.keys()) {
    const command = await contenders[who]().catch(skip(who));
    if (command === undefined) continue;
    const server = stack.use(await startServer(command, here(loader)));
    await server.measure(load, WARM_UP);
    servers.push([who, server]);
  }
  // Back and forth, so that none always follows the same one.
  for (let turn = 0; turn < TURNS; turn++, servers.reverse()) {
    for (const [who, server] of servers) {
      rates.get(who)!.push((await server.measure(load, TURN)).rate / 1000);
    }
  }
}

if (!await output(["redis-benchmark", "--version"]).catch(skip("RESP"))) {
  Deno.exit();
}

for (const trial of CASES) {
  const { name, contenders } = trial;
  const rates = new Map(
    Object.keys(contenders).filter((who) => only.test(`${name}: ${who}`))
      .map((who) => [who, [] as number[]]),
  );
  if (rates.size === 0) continue;
  for (let i = 0; i < rounds; i++) await round(trial, rates);
  printTable(
    `RESP, SET and GET on 64 connections, ${name}`,
    ["Server", "1000 requests/s", "Tickwire against it"],
    [...rates].map(([who, samples]) => [
      who,
      summary(samples, 0),
      ratio(rates.get("Tickwire") ?? [], samples),
    ]),
  );
}
