import { assertEquals, assertRejects, assertThrows } from "@std/assert";
import {
  alarm,
  changes,
  constant,
  feedback,
  foldp,
  hold,
  input,
  lift,
  mailbox,
  ManualClock,
  merge,
  scan,
  type Signal,
  stepper,
  switchTo,
  take,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record } from "./_helpers.ts";

const DAY = 86_400_000;

/** A scheduler whose alarm is set from the state of the fold that it feeds. */
function scheduler() {
  const clock = new ManualClock();
  const requests = mailbox<number>();
  const now = input(() => clock.now(), { every: Infinity });
  const initial = { waiting: [] as number[], started: [] as string[] };
  const state = feedback(initial, (previous) => {
    const earliest = previous.lift(({ waiting }) => waiting)
      .lift((waiting) => Math.min(...waiting));
    return foldp(
      initial,
      [now, requests, alarm(earliest)],
      (last, t, added) => {
        const all = [...last.waiting, ...added];
        return {
          waiting: all.filter((due) => due > t),
          started: all.filter((due) => due <= t).map((due) => `${due}@${t}`),
        };
      },
    );
  });
  const run = record(ticks(state, { clock }));
  const started = () => run.seen.flatMap(({ started }) => started);
  return Object.assign(run, { clock, send: requests.send, started });
}

Deno.test("an alarm follows the state of the fold that it feeds, with no extra tick", async () => {
  await using run = scheduler();
  [5000, 2500].forEach(run.send);
  await run.clock.advance(100);
  run.send(700);
  await run.clock.advance(10_000);
  assertEquals(run.started(), ["700@700", "2500@2500", "5000@5000"]);
  assertEquals([run.seen.length, run.clock.pendingTimers], [6, 0]);
});

Deno.test("an alarm ten years ahead looks at the clock without a tick", async () => {
  await using run = scheduler();
  run.send(3650 * DAY);
  await run.clock.advance(60_000);
  assertEquals([run.seen.length, run.started()], [2, []]);
});

Deno.test("an alarm notices a jump forward within a second", async () => {
  await using run = scheduler();
  run.send(30 * DAY);
  await run.clock.advance(0);
  run.clock.setTime(31 * DAY);
  await run.clock.advance(1000);
  assertEquals(run.started(), [`${30 * DAY}@${31 * DAY + 1000}`]);
  assertEquals(run.seen.length, 3);
});

Deno.test("an alarm is not early after a jump back", async () => {
  await using run = scheduler();
  run.send(500);
  await run.clock.advance(0);
  run.clock.setTime(-5000);
  await run.clock.advance(5499);
  assertEquals(run.seen.length, 2);
  await run.clock.advance(1);
  assertEquals(run.started(), ["500@500"]);
});

Deno.test("an alarm that came is held back if the clock goes back before the pull", async () => {
  const clock = new ManualClock();
  const iterator = ticks(alarm(constant(100)), { clock });
  await iterator.next();
  await clock.advance(100);
  clock.setTime(50);
  await using run = record(iterator);
  await clock.advance(49);
  assertEquals(run.seen.flat(), []);
  await clock.advance(1);
  assertEquals([run.seen.flat(), run.ended], [[100], true]);
});

Deno.test("an alarm fires once for each new deadline, past ones too, until turned off", async () => {
  const clock = new ManualClock(1000);
  const deadline = variable<number | undefined>(10);
  await using run = record(ticks(alarm(deadline), { clock }));
  for (const next of [10, 1200, 5000, undefined]) {
    await clock.advance(100);
    deadline.set(next);
  }
  await clock.advance(10_000);
  assertEquals([run.seen.flat(), clock.pendingTimers], [[10, 1200], 0]);
});

Deno.test("a lift between feedback and an alarm runs once for each change", async () => {
  const clock = new ManualClock();
  const next = counted((count: number) => count < 3 ? count * 10 : undefined);
  const fired = feedback(
    0,
    (previous) =>
      alarm(previous.lift(next)).foldp(0, (n, batch) => n + batch.length),
  );
  await using run = record(ticks(fired, { clock }));
  await clock.advance(100);
  assertEquals([run.seen, next.calls, run.ended], [[0, 1, 2, 3], 4, true]);
});

Deno.test("an alarm refuses a deadline that is no time", async () => {
  for (const bad of [NaN, "soon", new Date(0)]) {
    await assertRejects(
      () => take(alarm(constant(bad as number), { label: "due" }), 1),
      TypeError,
      "deadline must be milliseconds since 1970",
    );
  }
});

Deno.test("an alarm in a branch follows feedback, through a switch that flips", async () => {
  const clock = new ManualClock();
  const [armed, slow] = [variable(false), variable(false)];
  const last = feedback(0, (previous) => {
    const [soon, late] = [10, 100].map((ms) => previous.lift((t) => t + ms));
    const due = alarm(switchTo(slow.lift((yes) => yes ? late : soon)));
    const none = mailbox<number>();
    return hold(0, switchTo(armed.lift((yes) => yes ? due : none)));
  });
  await using run = record(ticks(changes(last), { clock }));
  for (
    const [source, value, ms] of [
      [armed, true, 25],
      [slow, true, 200],
      [slow, false, 20],
      [armed, false, 100],
    ] as const
  ) {
    source.set(value);
    await clock.advance(ms);
  }
  assertEquals(run.seen.flat(), [10, 20, 120, 220, 230, 240]);
  assertEquals(clock.pendingTimers, 0);
});

/** Feeds the latest request back to an alarm, and records what fires, as `due@time`. */
function fedBack(
  derive: (previous: Signal<number>) => Signal<number>,
) {
  const clock = new ManualClock();
  const requests = mailbox<number>();
  const fired: string[] = [];
  const state = feedback(Infinity, (previous) => {
    const due = alarm(derive(previous)).map((time) =>
      fired.push(`${time}@${clock.now()}`)
    );
    return lift([hold(Infinity, requests), due], (time) => time);
  });
  const run = record(ticks(state, { clock }));
  return Object.assign(run, { clock, fired, send: requests.send });
}

const DEADLINES: Record<string, Parameters<typeof fedBack>[0]> = {
  "a fold": (previous) => previous.foldp(0, (_, time) => time),
  "a fold with equals": (previous) =>
    previous.foldp(0, (_, time) => time, { equals: (a, b) => a === b }),
  "a fold that never rests": (previous) =>
    previous.foldp({ time: 0 }, (_, time) => ({ time })).lift(({ time }) =>
      time
    ),
  "changes and scan": (previous) =>
    scan(Infinity, changes(previous), (_, time) => time),
  "a switch that it chooses": (previous) =>
    switchTo(previous.lift((time) => constant(time))),
};
for (const [name, derive] of Object.entries(DEADLINES)) {
  Deno.test(`an alarm is on time, for one more tick, when feedback reaches it through ${name}`, async () => {
    await using run = fedBack(derive);
    run.send(500);
    await run.clock.advance(5000);
    assertEquals([run.fired, run.seen.length], [["500@500"], 4]);
  });
}

Deno.test("a deadline made of feedback and a batch counts the batch once", async () => {
  const clock = new ManualClock();
  const extend = mailbox<number>();
  const fired: number[][] = [];
  const lease = feedback(1000, (previous) => {
    const until = lift(
      [previous, extend],
      (time, all) => all.reduce((a, b) => a + b, time),
    );
    const due = alarm(until).map((time) => fired.push([time, clock.now()]));
    return lift([until, due], (time) => time);
  });
  await using run = record(ticks(lease, { clock }));
  extend.send(500);
  await clock.advance(5000);
  assertEquals([fired, run.seen], [[[1500, 1500]], [1000, 1500, 1500]]);
});

Deno.test("an alarm goes back to its deadline if news undoes what feedback would do", async () => {
  const offset = variable(0);
  await using run = fedBack((previous) =>
    lift([previous, offset], (time, by) => Math.min(time + by, 900))
  );
  run.send(500);
  await run.clock.advance(100);
  offset.set(1000);
  await run.clock.advance(5000);
  assertEquals(run.fired, ["900@900"]);
});

Deno.test("an alarm in a branch that feedback leaves is neither computed nor fired", async () => {
  const seen: number[] = [];
  const fired = counted(() => {});
  const derivations = [
    (previous: Signal<number>) =>
      previous.lift((time) => (seen.push(time), time)),
    () => constant(500),
  ];
  for (const derive of derivations) {
    const clock = new ManualClock();
    const requests = mailbox<number>();
    const state = feedback(500, (previous) => {
      const armed = alarm(derive(previous)).map(fired);
      const due = switchTo(previous.lift((time) => time ? armed : merge([])));
      return lift([hold(500, requests), due], (time) => time);
    });
    await using _run = record(ticks(state, { clock }));
    requests.send(0);
    await clock.advance(1000);
    assertEquals([fired.calls, clock.pendingTimers], [0, 0]);
  }
  assertEquals(seen, [500]);
});

Deno.test("a deadline from feedback that is no time fails the tick that shows it", () => {
  using run = stepper(
    feedback(
      Infinity,
      (previous) => alarm(previous, { label: "due" }).lift(() => NaN),
    ),
  );
  assertEquals(run.step(), NaN);
  assertThrows(run.step, TypeError, 'received NaN (in signal "due")');
});
