import { ratio, summary } from "../_support.ts";
import { ENV, farAhead, type Row, startSubject } from "./_daemon.ts";

/** Makes the request for each job. */
type Workload = (serial: number) => string;

function workload(fields: object, due: (serial: number) => number): Workload {
  const rest = JSON.stringify({ script: "echo hello", ...fields }).slice(1);
  // With a key, as every client of ours sends.
  return (serial) =>
    `SUBMIT {"key":"${Date.now().toString(36)}.${serial}","dueAt":"${
      new Date(due(serial)).toISOString()
    }",${rest}\n`;
}

export const PLAIN = workload({}, () => Date.now() + 3_600_000);
const HEAVY = workload({ cwd: "/", env: ENV }, farAhead);

/** Submissions a second, with each connection waiting for its answer. */
export async function rate(
  connections: number,
  request: Workload,
  { flags = [] as string[], duration = 5000 } = {},
): Promise<number> {
  await using subject = await startSubject(undefined, flags);
  const path = `${subject.stateDir}/atd.sock`;
  const encoder = new TextEncoder();
  let count = 0;
  const began = performance.now();
  await Promise.all(Array.from({ length: connections }, async () => {
    using conn = await Deno.connect({ transport: "unix", path });
    const reply = new Uint8Array(1024);
    while (performance.now() - began < duration) {
      await conn.write(encoder.encode(request(count++)));
      await conn.read(reply);
    }
  }));
  const seconds = (performance.now() - began) / 1000;
  const last = await subject.client.list({ ids: [count, count + 1] });
  if (last.length !== 1) throw new Error(`Expected ${count} jobs in the store`);
  return count / seconds;
}

export async function submissions(rounds: number): Promise<Row[]> {
  const [one, many, heavy]: number[][] = [[], [], []];
  for (let round = 0; round < rounds; round++) {
    one.push(await rate(1, PLAIN));
    many.push(await rate(64, PLAIN));
    heavy.push(await rate(64, HEAVY));
  }
  const row = (measure: string, rates: number[]): Row => [
    measure,
    summary(rates, 0),
    `${ratio(rates, one)} one connection`,
  ];
  return [
    ["durable submissions/s, 1 connection", summary(one, 0), ""],
    row("durable submissions/s, 64 connections", many),
    row("the same, with 2 KB of variables and times in no order", heavy),
  ];
}
