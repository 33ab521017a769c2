// `reactor.client` beside ioredis with auto-pipelining on Node, against one
// redis-server, in alternating turns:
//   deno task bench client [--turns 5] [--duration MILLISECONDS]
import { parseArgs } from "@std/cli/parse-args";
import { fileURLToPath } from "node:url";
import { Reactor } from "../../reactor/mod.ts";
import {
  inProcess,
  installPeer,
  output,
  peerUrl,
  printTable,
  ratio,
  summary,
} from "../_support.ts";

const IOREDIS = { name: "ioredis", version: "6.2.0" };
const LOAD = new URL("./load.mjs", import.meta.url);
const flags = parseArgs(Deno.args, { string: ["_", "turns", "duration"] });
const { turns = "5", duration = "700" } = flags;

const hasPeer = await installPeer(IOREDIS);
await using reactor = new Reactor();
const probe = reactor.startServer({ port: 0 });
const { port } = probe.addr;
await probe.stop();
const redis = reactor.popen({
  command: "redis-server",
  args: ["--bind", "127.0.0.1", "--port", `${port}`, "--save", ""],
}, { receiveData() {} });

try {
  // Redis also takes a command as a plain line.
  await reactor.client({ port, timeout: 5000 }).request("PING");
  const rows = [];
  for (const inFlight of [1, 32, 1000]) {
    const args = [`${port}`, `${inFlight}`, `${duration}`];
    const ours: number[] = [];
    const theirs: number[] = [];
    for (let turn = 0; turn < Number(turns); turn++) {
      ours.push(await inProcess<number>(LOAD, ...args) / 1000);
      if (!hasPeer) continue;
      const peer = peerUrl(IOREDIS, "built/index.js");
      const node = ["node", fileURLToPath(LOAD), ...args, peer];
      theirs.push(Number(await output(node)) / 1000);
    }
    rows.push([
      `${inFlight}`,
      summary(ours, 0),
      summary(theirs, 0),
      ratio(ours, theirs),
    ]);
  }
  printTable(
    "Thousands of requests a second on one connection, SET and GET of 32 bytes",
    ["In flight", "reactor.client", `ioredis ${IOREDIS.version}`, "Ratio"],
    rows,
  );
} finally {
  redis.closeConnection();
}
