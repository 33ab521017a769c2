// Random graphs and inputs, compared tick by tick with a naive evaluator.
import { assertEquals, assertThrows } from "@std/assert";
import * as S from "../../signal/mod.ts";
import { seeded } from "../_support.ts";

// deno-lint-ignore no-explicit-any
type Any = any;

/** A node of either world. `of` are the indexes of its inputs. */
interface Plan {
  kind: string;
  of: number[];
  /** For feedback, a later node. */
  target: number;
  /** Whether the node has `sameParity` as its `equals`. */
  loose: boolean;
}

const EMPTY: number[] = [];
const VALUES = "variable input constant lift lift lift foldp foldp scan hold"
  .concat(" switchTo switchTo afresh feedback").split(" ");
const EVENTS = "mailbox map filter merge changes sampleOn dropRepeats".split(
  " ",
);
/** `afresh` is a switch that builds a new fold each time that it chooses. */
const SWITCHES = ["switchTo", "afresh"];
/** Nearly all pure, so that switches share much of their branches. */
const MOSTLY_PURE = "lift lift lift lift foldp foldp switchTo switchTo ".repeat(
  4,
)
  .concat("constant variable afresh feedback").split(" ");
const CYCLE = new Error("cycle");
const sameParity = (a: number, b: number) => a % 2 === b % 2;
const batch = (items: number[]) => items.length > 0 ? items : EMPTY;

function randomPlans(
  { int, pick }: ReturnType<typeof seeded>,
  size: number,
  pure: boolean,
) {
  const plans: Plan[] = [];
  const values: number[] = [], events: number[] = [];
  const some = (pool: () => number[], most: number) =>
    Array.from({ length: 1 + int(most) }, () => pick(pool()));
  const any = () => int(4) ? values : events;
  const kinds = int(2) ? VALUES : [...VALUES, ...Array(12).fill("switchTo")];
  for (let index = 0; index < size; index++) {
    const kind = ["variable", "mailbox"][index] ??
      pick(pure ? MOSTLY_PURE : int(3) ? kinds : EVENTS);
    const of = ["lift", "foldp"].includes(kind)
      ? some(any, int(5) ? 2 : 8)
      : SWITCHES.includes(kind)
      ? [
        pure && int(2) ? 0 : pick(values),
        pick(values),
        pick(values),
        pick(values),
      ]
      : kind === "merge"
      ? some(() => events, 3)
      : kind === "sampleOn"
      ? [pick(events), pick(values)]
      : kind === "changes"
      ? [pick(values)]
      : /scan|hold|map|filter|dropRepeats/.test(kind)
      ? [pick(events)]
      : [];
    const loose = /lift|foldp|scan|hold|variable|input/.test(kind) && !int(5);
    plans.push({ kind, of, loose, target: size });
    (VALUES.includes(kind) ? values : events).push(index);
  }
  // A later node as a branch turns the order round, and may close a cycle.
  const tangled = !int(3);
  plans.forEach((plan, index) => {
    if (tangled && plan.kind === "switchTo" && !int(3)) {
      plan.of[2] = pick(values);
    }
    plan.target = pick(values.filter((value) => value >= index));
  });
  // A root that reads little leaves the branches to their switches.
  const of = pure
    ? values.filter((id) => plans[id].kind === "switchTo").slice(-1 - int(4))
    : [...values.slice(-6), ...events.slice(-2)];
  return [...plans, { kind: "root", of, loose: false, target: 0 }];
}

/** The functions and outside state of one world, with a count of all calls. */
function world(plans: Plan[]) {
  const calls = plans.map(() => 0);
  return {
    calls,
    outside: plans.map(() => 0),
    // Results are small, so that equal ones are common.
    fn: (id: number) => (...args: Any[]) => {
      calls[id]++;
      return args.flat().reduce((sum, n) => (sum * 3 + n + 1) % 1009, id) % 5;
    },
  };
}

/** Pulls every needed node on every tick, and forgets those it did not need. */
function naive(plans: Plan[]) {
  const { calls, outside, fn } = world(plans);
  const mail = plans.map((): number[] => []);
  let before = new Map<number, Any>(), now = before;

  function evaluate(id: number): Any {
    if (now.get(id) === CYCLE) throw CYCLE;
    if (now.has(id)) return now.get(id);
    now.set(id, CYCLE);
    const { kind, of, loose } = plans[id];
    const old = before.get(id), f = fn(id);
    const equal: Any = loose ? sameParity : Object.is;
    const inputs = SWITCHES.includes(kind)
      ? [evaluate(of[1 + evaluate(of[0]).value % 3])]
      : of.map(evaluate);
    const args = inputs.map(({ value }) => value), [first] = args;
    const stale = !old || inputs.some(({ changed }) => changed);
    const node = { state: 0, ...old };
    const rules: Record<string, () => unknown> = {
      root: () => args,
      constant: () => 1,
      variable: () => outside[id],
      input: () => f(outside[id]),
      mailbox: () => old ? batch(mail[id].splice(0)) : EMPTY,
      lift: () => stale ? f(...args) : old.value,
      foldp() {
        if (!stale && old.rests) return old.value;
        const result = f(node.state, ...args);
        node.rests = old && equal(node.state, result);
        return node.state = result;
      },
      scan: () =>
        node.state = first.reduce((a: Any, b: Any) => f(a, b), node.state),
      hold: () => node.state = first.at(-1) ?? node.state,
      switchTo: () => first,
      afresh() {
        const isNew = !old || evaluate(of[0]).changed;
        if (!isNew && !stale && old.rests) return old.value;
        const result = f(isNew ? 0 : node.state, first);
        node.rests = !isNew && node.state === result;
        return node.state = result;
      },
      feedback: () => node.state,
      map: () => batch(first.map((item: Any) => f(item))),
      filter: () => batch(first.filter((item: Any) => f(item) < 3)),
      merge: () => batch(args.flat()),
      changes: () => old && stale ? [first] : EMPTY,
      sampleOn: () => batch(first.map(() => args[1])),
      dropRepeats: () =>
        batch(first.filter((item: Any) => node.last !== (node.last = item))),
    };
    const value = rules[kind]();
    node.changed = !old || !equal(old.value, value);
    if (node.changed) node.value = value;
    now.set(id, node);
    return node;
  }

  return {
    calls,
    poke(id: number, value: number) {
      outside[id] = value;
      mail[id].push(value);
    },
    step() {
      [before, now] = [now, new Map()];
      const { value } = evaluate(plans.length - 1);
      for (const [id, node] of now) {
        const { kind, target } = plans[id];
        if (kind === "feedback") node.state = evaluate(target).value;
      }
      return value;
    },
  };
}

function real(plans: Plan[]) {
  const { calls, outside, fn } = world(plans);
  const nodes: Any[] = [];

  function buildFrom(start: number) {
    for (let id = start; nodes.length < plans.length; id++) {
      const { kind, of, loose, target } = plans[id];
      const inputs = of.map((index) => nodes[index]), [first] = inputs;
      const f = fn(id), options = loose ? { equals: sameParity } : {};
      if (kind === "feedback") {
        S.feedback(0, (previous) => {
          buildFrom(nodes.push(previous));
          return nodes[target];
        });
        return;
      }
      const branch = (n: number) => nodes[of[1 + n % 3]];
      const makers: Record<string, () => unknown> = {
        root: () => S.lift(inputs, (...args) => args),
        constant: () => S.constant(1),
        variable: () => S.variable<number>(0, options),
        input: () => S.input(() => f(outside[id]), options),
        mailbox: () => S.mailbox(),
        lift: () => S.lift(inputs, f, options),
        foldp: () => S.foldp(0, inputs, f, options),
        scan: () => S.scan(0, first, f, options),
        hold: () => S.hold<number>(0, first, options),
        switchTo: () => S.switchTo(first.lift(branch)),
        afresh: () => S.switchTo(first.lift((n: Any) => branch(n).foldp(0, f))),
        map: () => first.map(f),
        filter: () => first.filter((item: Any) => f(item) < 3),
        merge: () => S.merge(inputs),
        changes: () => S.changes(first),
        sampleOn: () => S.sampleOn(first, inputs[1]),
        dropRepeats: () => S.dropRepeats(first),
      };
      nodes.push(makers[kind]());
    }
  }

  buildFrom(0);
  return {
    ...S.stepper(nodes.at(-1)),
    calls,
    poke(id: number, value: number) {
      outside[id] = value;
      (nodes[id].set ?? nodes[id].send)?.(value);
    },
  };
}

function compare(
  seed: number,
  largest: number,
  { pure = false, ticks = 30 } = {},
) {
  const random = seeded(seed);
  const plans = randomPlans(random, 3 + random.int(largest), pure);
  const sources = [...plans.keys()]
    .filter((id) => /variable|input|mailbox/.test(plans[id].kind));
  const expected = naive(plans);
  using actual = real(plans);
  for (let tick = 0; tick < ticks; tick++) {
    const pokes = random.int(3) ? random.int(2 * sources.length) : 0;
    for (let i = 0; i < pokes; i++) {
      const [id, value] = [random.pick(sources), random.int(4)];
      expected.poke(id, value);
      actual.poke(id, value);
    }
    let value;
    try {
      value = expected.step();
    } catch (error) {
      if (error !== CYCLE) throw error;
      assertThrows(actual.step, TypeError, "a cycle");
      break;
    }
    assertEquals(
      { seed, tick, value: actual.step(), calls: actual.calls },
      { seed, tick, value, calls: expected.calls },
    );
  }
}

Deno.test("random graphs agree with a naive evaluator in values and calls", () => {
  for (let seed = 0; seed < 300; seed++) compare(seed, seed % 10 ? 60 : 600);
});

Deno.test("so do graphs of little but switches and pure functions", () => {
  // A dropped fold is moved, and then wanted by another switch on the same tick.
  compare(14273, 18, { pure: true });
  for (let seed = 0; seed < 1500; seed++) {
    compare(seed, 60, { pure: true, ticks: 80 });
  }
});
