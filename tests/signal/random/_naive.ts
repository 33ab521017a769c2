import {
  type Any,
  deadlineOf,
  PERIOD,
  type Plan,
  sameParity,
  SWITCHES,
  world,
} from "./_plans.ts";

export const CYCLE = new Error("cycle");
const EMPTY: number[] = [];
const batch = (items: number[]) => items.length > 0 ? items : EMPTY;

interface Tick {
  time: number;
  /** What each alarm gives. When it may fire is checked apart from this. */
  fired: Map<number, number>;
  /** Whether it is only imagined, and so takes no mail. */
  trial?: boolean;
  /** Whether feedback keeps the value that it had. */
  frozen?: boolean;
}

/** Pulls every needed node on every tick, and forgets those it did not need. */
export function naive(plans: Plan[]) {
  const { calls, outside, fn } = world(plans);
  const mail = plans.map((): number[] => []);
  let before = new Map<number, Any>(), now = before;
  let tick: Tick;

  function branchOf({ kind, of }: Plan) {
    const n = evaluate(of[0]).value;
    return kind === "nested"
      ? of[2 + (n + evaluate(of[1]).value) % 2]
      : of[1 + n % 3];
  }

  function evaluate(id: number): Any {
    if (now.get(id) === CYCLE) throw CYCLE;
    if (now.has(id)) return now.get(id);
    now.set(id, CYCLE);
    const { kind, of, loose } = plans[id];
    const old = before.get(id), f = fn(id);
    const equal: Any = loose ? sameParity : Object.is;
    const branch = SWITCHES.includes(kind) ? branchOf(plans[id]) : undefined;
    const inputs = (branch === undefined ? of : [branch]).map(evaluate);
    const args = inputs.map(({ value }) => value), [first] = args;
    const stale = !old || inputs.some(({ changed }) => changed);
    const node = { state: 0, held: EMPTY, ...old, branch };
    const { time } = tick;
    const takeMail = () =>
      old && !tick.trial ? batch(mail[id].splice(0)) : EMPTY;
    const rules: Record<string, () => unknown> = {
      root: () => args,
      constant: () => 1,
      variable: () => outside[id],
      input: () => f(outside[id]),
      mailbox: takeMail,
      sharedMail: takeMail,
      sharedSum: () =>
        node.state = takeMail().reduce((a, b) => a + b, node.state),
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
      nested: () => first,
      afresh() {
        const isNew = !old || evaluate(of[0]).changed;
        if (!isNew && !stale && old.rests) return old.value;
        const result = f(isNew ? 0 : node.state, first);
        node.rests = !isNew && node.state === result;
        return node.state = result;
      },
      feedback: () => tick.frozen && old ? old.value : node.state,
      map: () => batch(first.map((item: Any) => f(item))),
      filter: () => batch(first.filter((item: Any) => f(item) < 3)),
      merge: () => batch(args.flat()),
      changes: () => old && stale ? [first] : EMPTY,
      sampleOn: () => batch(first.map(() => args[1])),
      dropRepeats: () =>
        batch(first.filter((item: Any) => node.last !== (node.last = item))),
      alarm() {
        const fired = tick.fired.get(id);
        node.deadline = deadlineOf(first);
        node.fired = fired ?? node.fired;
        if (node.fired !== node.deadline) node.fired = undefined;
        return fired === undefined ? EMPTY : [fired];
      },
      every() {
        node.due ??= time + PERIOD;
        if (time < node.due) return EMPTY;
        while (node.due <= time) node.due += PERIOD;
        return [time];
      },
      delay() {
        const all = [...node.held, ...first.map((item: Any) => [time, item])];
        node.held = all.filter(([sent]) => sent + PERIOD > time);
        return batch(
          all.slice(0, all.length - node.held.length).map(([, item]) => item),
        );
      },
      debounce() {
        const ripe = time >= node.due ? node.held : EMPTY;
        if (time >= node.due) node.held = EMPTY;
        if (first.length > 0) {
          [node.held, node.due] = [first.slice(-1), time + PERIOD];
        }
        return ripe;
      },
      throttle() {
        const waiting = [...node.held, ...first];
        const passed = time < node.due ? EMPTY : batch(waiting.splice(0, 1));
        if (passed.length > 0) node.due = time + PERIOD;
        node.held = waiting.slice(-1);
        return passed;
      },
    };
    const value = rules[kind]();
    node.changed = !old || !equal(old.value, value);
    if (node.changed) node.value = value;
    now.set(id, node);
    return node;
  }

  function step(next: Tick) {
    [before, now, tick] = [now, new Map(), next];
    calls.length = 0;
    const { value } = evaluate(plans.length - 1);
    for (const [id, node] of now) {
      const { kind, target } = plans[id];
      if (kind === "feedback") node.state = evaluate(target).value;
    }
    for (const id of tick.trial ? [] : before.keys()) {
      // What a shared run has taken goes with it.
      if (!now.has(id) && /shared/.test(plans[id].kind)) mail[id] = [];
    }
    return { value, nodes: now, calls: calls.toSorted() };
  }

  return {
    step,
    poke(id: number, value: number) {
      outside[id] = value;
      mail[id].push(value);
    },
    /** What a tick with no news would give, unless it would meet a cycle. */
    imagine({ frozen = false } = {}) {
      const present = now;
      try {
        return step({ time: tick.time, fired: new Map(), trial: true, frozen });
      } catch (error) {
        if (error !== CYCLE) throw error;
      } finally {
        now = present;
      }
    },
  };
}
