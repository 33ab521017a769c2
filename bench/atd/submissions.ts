import { ratio, summary } from "../_support.ts";
import { ENV, farAhead, type Row, startSubject } from "./_daemon.ts";

const DURATION = 2000;

/** Submissions a second, with each connection waiting for its answer. */
async function rate(connections: number): Promise<number> {
  await using subject = await startSubject();
  const path = `${subject.stateDir}/atd.sock`;
  const rest = JSON.stringify({ script: "echo hello", cwd: "/", env: ENV })
    .slice(1);
  const encoder = new TextEncoder();
  let count = 0;
  const began = performance.now();
  await Promise.all(Array.from({ length: connections }, async () => {
    using conn = await Deno.connect({ transport: "unix", path });
    const reply = new Uint8Array(1024);
    while (performance.now() - began < DURATION) {
      const dueAt = new Date(farAhead(count++)).toISOString();
      await conn.write(encoder.encode(`SUBMIT {"dueAt":"${dueAt}",${rest}\n`));
      await conn.read(reply);
    }
  }));
  const seconds = (performance.now() - began) / 1000;
  const stored =
    (await subject.client.list({ ids: [count, count + 1] })).length;
  if (stored !== 1) {
    throw new Error(`Expected exactly ${count} jobs in the store`);
  }
  return count / seconds;
}

export async function submissions(rounds: number): Promise<Row[]> {
  const many: number[] = [];
  const one: number[] = [];
  for (let round = 0; round < rounds; round++) {
    many.push(await rate(64));
    one.push(await rate(1));
  }
  return [
    ["durable submissions/s, 1 connection", summary(one, 0), ""],
    [
      "durable submissions/s, 64 connections",
      summary(many, 0),
      `${ratio(many, one)} one connection`,
    ],
  ];
}
