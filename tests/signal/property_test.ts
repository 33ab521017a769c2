// Random graphs and inputs, compared tick by tick with a naive evaluator. For a
// longer search: deno test tests/signal/property_test.ts -- GRAPHS
import { assert, assertEquals, assertThrows } from "@std/assert";
import { nextTurn } from "../../internal/next_turn.ts";
import { seeded } from "../_support.ts";
import { checkedTick } from "./random/_invariants.ts";
import { CYCLE, naive } from "./random/_naive.ts";
import { MIXES, randomPlans } from "./random/_plans.ts";
import { real } from "./random/_real.ts";

type Naive = ReturnType<typeof naive>;
type Tick = ReturnType<Naive["step"]>;

const GRAPHS = Number(Deno.args[0] ?? 120);
const TICKS = 40;

/**
 * The times that each alarm may be set for after a tick: the deadline that it
 * was shown, or the one that a tick with no news would show. A `sleeping` graph
 * must have the second, where feedback is what moves it.
 */
function settings(model: Naive, now: Tick, sleeping: boolean, next?: Tick) {
  const frozen = sleeping && model.imagine({ frozen: true });
  const steady = frozen &&
    [...now.nodes].every(([id, { branch }]) =>
      frozen.nodes.get(id)?.branch === branch
    );
  const all = new Map<number, number[]>();
  for (const [id, { deadline, fired }] of now.nodes) {
    if (deadline === undefined) continue;
    const coming = next?.nodes.get(id)?.deadline ?? deadline;
    const times = steady && frozen.nodes.get(id)?.deadline === deadline
      ? [coming]
      : [deadline, coming];
    all.set(id, times.map((time) => time === fired ? Infinity : time));
  }
  return all;
}

/** A pure function may be called a tick ahead, for an alarm. No other may. */
function checkCalls(actual: string[], now: Tick, next?: Tick) {
  const isPure = (call: string) => /^(lift|map|filter) /.test(call);
  const others = (calls: string[]) => calls.filter((call) => !isPure(call));
  assertEquals(others(actual), others(now.calls));
  if (next === undefined) return;
  const possible = new Set([...now.calls, ...next.calls]);
  assertEquals(actual.filter((call) => !possible.has(call)), []);
}

async function compare(seed: number, mix: keyof typeof MIXES) {
  const { int, pick } = seeded(seed);
  const size = 3 + int(seed % 40 ? pick([15, 60]) : 600);
  const plans = randomPlans(seeded(seed), size, mix);
  const sources = [...plans.keys()]
    .filter((id) => /variable|input|mailbox|shared/.test(plans[id].kind));
  const model = naive(plans);
  const { root, run, clock, calls, fired, poke } = real(plans);
  let woken = true;
  const wake = run.wake.bind(run);
  run.wake = () => (woken = true, wake());
  let alarms = new Map<number, number[]>();

  for (let tick = 0; tick < TICKS; tick++) {
    if (int(3) && (!run.due || int(2))) {
      for (let i = int(2 * sources.length); i > 0; i--) {
        const [id, value] = [pick(sources), int(4)];
        model.poke(id, value);
        poke(id, value);
      }
      clock.advance(int(14));
    }
    // A shared run may give way to I/O once before it ticks.
    if (mix === "sharing") await nextTurn().then(nextTurn);

    const time = clock.now();
    const overdue = [...alarms.keys()]
      .filter((id) => Math.max(...alarms.get(id)!) <= time);
    assert(overdue.length === 0 || woken, "An alarm did not wake the graph");
    const forAlarmAlone = run.due && !woken;
    woken = false;
    calls.length = 0;
    fired.clear();
    let value;
    try {
      value = checkedTick(run, root);
    } catch (error) {
      if (!/a cycle/.test(String(error))) throw error;
      // The tick was cut short, so it may not have told of every alarm.
      if ([...alarms.values()].flat().some((due) => due <= time)) break;
      assertEquals(assertThrows(() => model.step({ time, fired })), CYCLE);
      break;
    }
    const now = model.step({ time, fired });
    assertEquals(value, now.value);

    for (const [id, due] of fired) {
      assert(due <= time && alarms.get(id)?.includes(due), "A false alarm");
    }
    for (const id of overdue) {
      assert(fired.has(id) || !now.nodes.has(id), "An alarm is late");
    }
    const hasAlarm = [...now.nodes.values()].some(({ deadline }) => deadline);
    assert(woken || !run.due || hasAlarm && !forAlarmAlone, "A needless tick");

    const next = hasAlarm ? model.imagine() : undefined;
    if (hasAlarm || alarms.size > 0) {
      checkCalls(calls.sort(), now, hasAlarm ? next : now);
    } else assertEquals(calls.sort(), now.calls);
    const sleeping = next !== undefined && !run.due && !forAlarmAlone;
    alarms = settings(model, now, sleeping, next);
  }

  run.close();
  assertEquals(clock.timers.size, 0);
  assertEquals(Object.values(run.roles).filter(Boolean), []);
}

for (const mix of Object.keys(MIXES) as (keyof typeof MIXES)[]) {
  Deno.test(`random graphs agree with a naive evaluator: ${mix}`, async () => {
    for (let seed = 1; seed <= GRAPHS; seed++) {
      await compare(seed, mix).catch((cause) => {
        throw new Error(`The graph of seed ${seed} differs`, { cause });
      });
    }
  });
}
