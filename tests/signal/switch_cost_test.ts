// The work of a flip, counted as the cells that the engine visits or moves.
import { assert, assertEquals } from "@std/assert";
import { Cell } from "../../signal/engine/_cell.ts";
import { Schedule } from "../../signal/engine/_schedule.ts";
import {
  feedback,
  lift,
  type Signal,
  stepper,
  switchTo,
  variable,
} from "../../signal/mod.ts";

/** Also gives the size of the schedule, as the last move left it. */
function workOf(action: () => void) {
  const { connect } = Cell.prototype;
  const { place, remove } = Schedule.prototype;
  let work = 0, size = 0;
  const counting = <A extends unknown[]>(method: (...args: A) => void) =>
    function (this: unknown, ...args: A) {
      work++;
      if (this instanceof Schedule) size = this.cells.length;
      method.apply(this, args);
    };
  Cell.prototype.connect = counting(connect);
  Schedule.prototype.place = counting(place);
  Schedule.prototype.remove = counting(remove);
  try {
    action();
  } finally {
    Object.assign(Cell.prototype, { connect });
    Object.assign(Schedule.prototype, { place, remove });
  }
  return { work, size };
}

function chain(signal: Signal<number>, length: number) {
  for (let i = 0; i < length; i++) signal = signal.lift((n) => n + 1);
  return signal;
}

const sum = (signals: Signal<number>[]) =>
  lift(signals, (...values) => values.reduce((a, b) => a + b));
const either = (n: Signal<number>, ...branches: Signal<number>[]) =>
  switchTo(n.lift((n) => branches[n % branches.length]));

/** Each gives more than `n`. `late` is a big graph that the root reads last. */
const SWITCHES: Record<
  string,
  (n: Signal<number>, late: Signal<number>) => Signal<number>
> = {
  "two branches of one node": (n) => either(n, chain(n, 1), chain(n, 1)),
  "two fixed branches": (n) => either(n, chain(n, 1), chain(n, 5)),
  "branches built afresh": (n) =>
    switchTo(n.lift((value) => chain(n, 1 + value % 7))),
  "nested switches": (n) =>
    either(n, chain(n, 1), either(n, chain(n, 2), chain(n, 3), chain(n, 4))),
  "a branch that reads a later node": (n, late) =>
    either(n, chain(n, 1), sum([n, late])),
  "branches that two switches share"(n) {
    const [a, b] = [chain(n, 2), chain(n, 3)];
    return sum([either(n, a, b), either(n, a, a, b)]);
  },
  "feedback in a branch": (n) =>
    switchTo(n.lift(() => feedback(1, (previous) => sum([previous, n])))),
};

for (const [name, build] of Object.entries(SWITCHES)) {
  Deno.test(`a flip's work does not grow with the graph: ${name}`, () => {
    const n = variable(0);
    const [early, late] = [chain(variable(0), 5000), chain(variable(0), 5000)];
    using run = stepper(lift([early, build(n, late), late], (_, x) => x));
    let value = 0;
    const flip = (times: number) => {
      for (let i = 0; i < times; i++) {
        n.set(++value);
        assert(run.step() > value);
      }
    };
    // Making room moves each cell a few times at the most.
    const atFirst = workOf(() => flip(20));
    assert(atFirst.work < 100_000, `The first flips took ${atFirst.work}`);
    const { work, size } = workOf(() => flip(1000));
    assert(work >= 1000 && work < 30_000, `1,000 flips took ${work}`);
    assertEquals(size, atFirst.size);
  });
}

Deno.test("branches that all outgrow their room take far less than quadratic work", () => {
  const n = variable(0);
  const all = Array.from(
    { length: 500 },
    () => either(n, chain(n, 1), chain(n, 20)),
  );
  using run = stepper(sum(all));
  assertEquals(run.step(), 500);
  n.set(1);
  const { work } = workOf(() => assertEquals(run.step(), 500 * 21));
  assert(work < 60 * 10_000, `10,000 new cells took ${work}`);
});

Deno.test("a wide branch that was left costs later ticks nothing", () => {
  const [n, side] = [variable(0), variable(0)];
  const wide = sum(Array.from({ length: 1000 }, () => chain(n, 1)));
  using run = stepper(sum([n, either(side, wide, chain(n, 1))]));
  for (let i = 0; i < 20; i++) {
    side.set(i);
    run.step();
  }
  const { sweep } = Schedule.prototype;
  let placed = 0;
  Schedule.prototype.sweep = function (from) {
    placed = this.cells.filter(Boolean).length;
    return sweep.call(this, from);
  };
  try {
    n.set(1);
    assertEquals(run.step(), 3);
  } finally {
    Object.assign(Schedule.prototype, { sweep });
  }
  assert(placed > 0 && placed < 10, `The schedule has ${placed} cells`);
});
