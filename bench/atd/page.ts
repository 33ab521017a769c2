// What the job page asks of a daemon, with a million jobs pending and with few.
import { inTurns, output, ratio, summary } from "../_support.ts";
import { commandArgs, type Row, startSubject } from "./_daemon.ts";
import { fill } from "./million.ts";

/** Enough that a search reads all it may in one request. */
const FEW = 10_000;
const TURNS = 10;
const FROM = Date.parse("2090-01-01");

const REQUESTS = {
  "overview": "overview",
  "list": "jobs?state=pending",
  "timeline": `timeline?from=${FROM}&to=${FROM + 2 ** 32}`,
  "one step of a search": "jobs?text=nothing",
};

export async function page(rounds: number): Promise<Row[]> {
  await using full = await startSubject(fill, ["--web", "0"]);
  await using few = await startSubject((dir) => fill(dir, FEW), ["--web", "0"]);
  const addresses = await Array.fromAsync([full, few], async ({ stateDir }) => {
    const atq = [...commandArgs("atq"), "--web", "--state-dir", stateDir];
    return new URL(await output([Deno.execPath(), ...atq]));
  });
  const rows: Row[] = [];
  for (const [name, path] of Object.entries(REQUESTS)) {
    const rivals = addresses.map((address) =>
      [address.href, () => time(address, path)] as const
    );
    const [a, b] = (await inTurns(rounds * TURNS, new Map(rivals))).values();
    rows.push([
      `the page, a million pending: ${name}, ms`,
      summary(a, 1),
      `${ratio(a, b)} of that with ${FEW}`,
    ]);
  }
  return rows;
}

async function time({ origin, hash }: URL, path: string): Promise<number> {
  const began = performance.now();
  const response = await fetch(`${origin}/api/${path}`, {
    headers: { authorization: `Bearer ${hash.replace("#token=", "")}` },
  });
  const { message } = await response.json();
  if (response.ok) return performance.now() - began;
  throw new Error(`Cannot run the benchmark: ${message}`);
}
