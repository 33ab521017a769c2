// Measures what a small graph costs in one library: small_graph.ts LIBRARY COST
import v8 from "node:v8";
import vm from "node:vm";
import { LIBRARIES, type Library } from "./libraries.ts";
import { type Measurement, mix } from "./measure.ts";

/** Makes and starts a graph, and returns what leaves it. */
type Start = () => () => void;

function microseconds(start: Start): number {
  const count = 2000;
  let best = Infinity;
  for (const end = performance.now() + 400; performance.now() < end;) {
    const began = performance.now();
    for (let i = 0; i < count; i++) start()();
    best = Math.min(best, performance.now() - began);
  }
  return best * 1000 / count;
}

function kilobytes(start: Start): number {
  v8.setFlagsFromString("--expose-gc");
  const collect = vm.runInNewContext("gc");
  const heap = () => (collect(), Deno.memoryUsage().heapUsed);
  const before = heap();
  const running = Array.from({ length: 10_000 }, start);
  const held = heap() - before;
  for (const leave of running) leave();
  return held / running.length / 1000;
}

export const COSTS: Record<string, (start: Start) => number> = {
  "small graph, µs to make, start and leave": microseconds,
  "small graph, KB while it runs": kilobytes,
};

if (import.meta.main) {
  const [name, cost] = Deno.args;
  const { source, unary, binary, watch } = await LIBRARIES
    [name as keyof typeof LIBRARIES]() as Library<unknown>;
  let mixed = 0;
  const onValue = (value: number) => void (mixed = mix(mixed, value));
  const start = () => {
    const { node } = source();
    return watch(binary[0](unary[0](node), unary[1](node)), onValue);
  };
  for (let i = 0; i < 50; i++) start()();
  const checksum = mixed;
  const figure = COSTS[cost](start);
  console.log(JSON.stringify({ checksum, figure } satisfies Measurement));
}
