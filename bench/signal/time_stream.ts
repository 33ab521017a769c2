// Times one library on one async source: time_stream.ts LIBRARY SOURCE
import { nextTurn } from "../../internal/next_turn.ts";
import { asyncInput, scan } from "../../signal/mod.ts";
import { type Peer, peerUrl } from "../_support.ts";
import { type Measurement, mix } from "./measure.ts";

export const RXJS: Peer = { name: "rxjs", version: "7.8.2" };

/** How many events each source gives between turns of the event loop. */
export const SOURCES: Record<string, number> = {
  "always ready": Infinity,
  "bursts of 64": 64,
  "one a turn": 1,
};

async function* numbers(count: number, burst: number): AsyncGenerator<number> {
  for (let i = 1; i <= count; i++) {
    yield i;
    if (i % burst === 0) await nextTurn();
  }
}

const triple = (n: number) => n * 3;
const isEven = (n: number) => n % 2 === 0;

/** Maps, filters and folds a source, and resolves with the last state. */
type Pipeline = (source: AsyncIterable<number>) => Promise<number>;

const PIPELINES: Record<string, () => Pipeline | Promise<Pipeline>> = {
  tickwire: () => async (source) => {
    const events = asyncInput(source).map(triple).filter(isEven);
    let last = 0;
    for await (const state of scan(0, events, mix)) last = state;
    return last;
  },
  async rxjs() {
    const { createRequire } = await import("node:module");
    const rx = createRequire(peerUrl(RXJS, "package.json"))("rxjs");
    return (source) =>
      rx.lastValueFrom(
        rx.from(source).pipe(
          rx.map(triple),
          rx.filter(isEven),
          rx.scan(mix, 0),
        ),
      );
  },
};

if (import.meta.main) {
  const pipeline = await PIPELINES[Deno.args[0]]();
  const burst = SOURCES[Deno.args[1]];
  const count = burst === 1 ? 10_000 : 50_000;
  const checksum = await pipeline(numbers(count, burst));
  const millionsASecond = [];
  for (let i = 0; i < 15; i++) {
    const start = performance.now();
    await pipeline(numbers(count, burst));
    millionsASecond.push(count / (performance.now() - start) / 1000);
  }
  const figure = Math.max(...millionsASecond);
  console.log(JSON.stringify({ checksum, figure } satisfies Measurement));
}
