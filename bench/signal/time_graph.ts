// Times one library on one shape: time_graph.ts LIBRARY SHAPE
import { LIBRARIES, type Library } from "./libraries.ts";
import { type Measurement, mix } from "./measure.ts";
import { SHAPES } from "./shapes.ts";

const [name, shape] = Deno.args;
const library = await LIBRARIES
  [name as keyof typeof LIBRARIES]() as Library<unknown>;
const setters: ((value: number) => void)[] = [];
const always: typeof setters = [];
const read = library.reader(SHAPES[shape](library, (everyTick) => {
  const { node, set } = library.source();
  if (everyTick !== false) (everyTick ? always : setters).push(set);
  return node;
}));

let tick = 0;
function setAll(): void {
  for (let i = 0; i < always.length; i++) always[i](tick + i);
}

function run(ticks: number): number {
  let checksum = 0;
  for (let i = 0; i < ticks; i++) {
    tick = (tick + 1) % 1000003;
    if (setters.length > 0) setters[tick % setters.length](tick);
    else if (library.batch) library.batch(setAll);
    else setAll();
    checksum = mix(checksum, read());
  }
  return checksum;
}

function microsecondsEach(ticks: number): number {
  const start = performance.now();
  run(ticks);
  return (performance.now() - start) * 1000 / ticks;
}

read();
const checksum = run(50);
// Other work on the machine only ever adds time, so the best of many short
// samples is the steadiest figure. The first ones warm the code up.
let ticks = 1;
let figure = Infinity;
for (const end = performance.now() + 400; performance.now() < end;) {
  const sample = microsecondsEach(ticks);
  if (sample * ticks < 3000) ticks *= 2;
  else figure = Math.min(figure, sample);
}
console.log(JSON.stringify({ checksum, figure } satisfies Measurement));
