// Random graphs, as plans that the engine and the naive evaluator both follow.
import type { seeded } from "../../_support.ts";

// deno-lint-ignore no-explicit-any
export type Any = any;

/** A node of either world. `of` are the indexes of its inputs. */
export interface Plan {
  kind: string;
  of: number[];
  /** For feedback, a later node. */
  target: number;
  /** Whether the node has `sameParity` as its `equals`. */
  loose: boolean;
}

const VALUES = "variable input constant lift lift lift foldp foldp scan hold"
  .concat(" switchTo switchTo afresh nested feedback").split(" ");
const EVENTS = "mailbox map filter merge changes sampleOn dropRepeats"
  .concat(" alarm every delay debounce throttle").split(" ");
/** On choosing, `afresh` builds a new fold, and `nested` a new switch. */
export const SWITCHES = ["switchTo", "afresh", "nested"];
/** Nearly all pure, so that switches share much of their branches. */
const MOSTLY_PURE = "lift lift lift lift foldp foldp switchTo switchTo ".repeat(
  4,
)
  .concat("constant variable afresh feedback").split(" ");
/** Deadlines that come from feedback, by every kind of way. */
const ALARMING = "feedback feedback alarm alarm lift lift lift lift switchTo "
  .repeat(3).concat("hold scan foldp changes").split(" ");

/** The kinds of node that each sort of graph is drawn from. */
export const MIXES = {
  general: [...VALUES, ...VALUES, ...EVENTS],
  switching: [...VALUES, ...EVENTS, ...Array(12).fill("switchTo")],
  pure: MOSTLY_PURE,
  alarming: [...ALARMING, ...ALARMING, ...VALUES, ...EVENTS],
  sharing: [
    ...VALUES,
    ...EVENTS,
    ..."sharedMail sharedSum ".repeat(3).trim().split(" "),
  ],
};

/** The duration of every time operator. */
export const PERIOD = 7;
export const deadlineOf = (n: number) => [Infinity, 20, 50, 80, 110][n % 5];
export const sameParity = (a: number, b: number) => a % 2 === b % 2;

export function randomPlans(
  { int, pick }: ReturnType<typeof seeded>,
  size: number,
  mix: keyof typeof MIXES,
) {
  const pure = mix === "pure";
  const plans: Plan[] = [];
  const values: number[] = [], events: number[] = [];
  const some = (pool: () => number[], most: number) =>
    Array.from({ length: 1 + int(most) }, () => pick(pool()));
  const any = () => int(4) ? values : events;
  for (let index = 0; index < size; index++) {
    const kind = ["variable", "mailbox"][index] ??
      pick(MIXES[mix]);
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
      : /changes|alarm/.test(kind)
      ? [pick(values)]
      : /scan|hold|map|filter|dropRepeats|delay|debounce|throttle/.test(kind)
      ? [pick(events)]
      : [];
    const loose = /lift|foldp|scan|hold|variable|input/.test(kind) && !int(5);
    plans.push({ kind, of, loose, target: size });
    const isEvents = EVENTS.includes(kind) || kind === "sharedMail";
    (isEvents ? events : values).push(index);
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

/** The functions and outside state of one world, with a log of all calls. */
export function world(plans: Plan[]) {
  const calls: string[] = [];
  return {
    calls,
    outside: plans.map(() => 0),
    // Results are small, so that equal ones are common.
    fn: (id: number) => (...args: Any[]) => {
      calls.push(`${plans[id].kind} ${id} ${JSON.stringify(args)}`);
      return args.flat().reduce((sum, n) => (sum * 3 + n + 1) % 1009, id) % 5;
    },
  };
}
