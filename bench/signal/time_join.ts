// Times a join to the room of examples/signal/room.ts, by the size of the room:
//   deno run bench/signal/time_join.ts
import { room } from "../../examples/signal/room.ts";
import { mailbox, updates } from "../../signal/mod.ts";
import { printTable, ratio, summary } from "../_support.ts";

const SIZES = [100, 5000];
const JOINS = 50;

async function* silence(_member: number, signal: AbortSignal) {
  yield* await new Promise<string[]>((end) => signal.onabort = () => end([]));
}

/** The microseconds from a join to its welcome, one at a time, after `size` others. */
async function timeJoin(size: number): Promise<number> {
  const members = mailbox<number>();
  await using deliveries = updates(room(members, silence));
  let start = 0;
  for (let member = 0; member < size + JOINS; member++) {
    if (member === size) start = performance.now();
    members.send(member);
    await deliveries.next();
  }
  return (performance.now() - start) * 1000 / JOINS;
}

const samples = SIZES.map((): number[] => []);
for (let round = 0; round < 31; round++) {
  for (const [i, size] of SIZES.entries()) {
    samples[i].push(await timeJoin(size));
  }
}
printTable(
  "Microseconds a join",
  ["members", "time", `time / at ${SIZES[0]}`],
  samples.map((figures, i) => [
    String(SIZES[i]),
    summary(figures),
    ratio(figures, samples[0]),
  ]),
);
