import { nodeOf } from "../../../signal/_handle.ts";
import { Run } from "../../../signal/engine/_run.ts";
import * as S from "../../../signal/mod.ts";
import {
  type Any,
  deadlineOf,
  PERIOD,
  type Plan,
  sameParity,
  world,
} from "./_plans.ts";

/** A clock that moves without a pause, where a `ManualClock` waits for quiet. */
function instantClock() {
  const timers = new Set<{ due: number; callback(): void }>();
  let time = 0;
  return {
    timers,
    now: () => time,
    monotonic: () => time,
    setTimer(delay: number, callback: () => void) {
      const timer = { due: time + delay, callback };
      timers.add(timer);
      return () => void timers.delete(timer);
    },
    advance(duration: number) {
      for (const end = time + duration; time < end;) {
        time++;
        for (const timer of timers) {
          if (timer.due <= time && timers.delete(timer)) timer.callback();
        }
      }
    },
  };
}

export function real(plans: Plan[]) {
  const { calls, outside, fn } = world(plans);
  const nodes: Any[] = [];
  const fired = new Map<number, number>();
  const mailboxes = plans.map(() => S.mailbox<number>());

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
        mailbox: () => mailboxes[id],
        sharedMail: () => S.share(mailboxes[id]),
        sharedSum: () => S.share(S.scan(0, mailboxes[id], (a, b) => a + b)),
        lift: () => S.lift(inputs, f, options),
        foldp: () => S.foldp(0, inputs, f, options),
        scan: () => S.scan(0, first, f, options),
        hold: () => S.hold<number>(0, first, options),
        switchTo: () => S.switchTo(first.lift(branch)),
        afresh: () => S.switchTo(first.lift((n: Any) => branch(n).foldp(0, f))),
        nested: () =>
          S.switchTo(
            first.lift((n: Any) =>
              S.switchTo(
                nodes[of[1]].lift((m: Any) => nodes[of[2 + (n + m) % 2]]),
              )
            ),
          ),
        alarm: () =>
          S.alarm(first.lift(deadlineOf)).filter((time) => fired.set(id, time)),
        every: () => S.every(PERIOD),
        delay: () => S.delay(first, PERIOD),
        debounce: () => S.debounce(first, PERIOD),
        throttle: () => S.throttle(first, PERIOD),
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
  const clock = instantClock();
  const root = nodeOf("test", nodes.at(-1));
  return {
    root,
    run: new Run(root, clock),
    clock,
    calls,
    fired,
    poke(id: number, value: number) {
      outside[id] = value;
      if (/mailbox|shared/.test(plans[id].kind)) mailboxes[id].send(value);
      else nodes[id].set?.(value);
    },
  };
}
