import { assert, assertEquals } from "@std/assert";
import {
  asyncInput,
  constant,
  lift,
  mailbox,
  share,
  type Signal,
  stepper,
  switchTo,
  take,
  ticks,
  variable,
} from "../../signal/mod.ts";
import {
  collectGarbage,
  counted,
  silentSource,
  survivors,
} from "./_helpers.ts";

/** Derives a signal, with a weak reference that lives as long as its node. */
function derive(
  source: Signal<unknown>,
  refs: WeakRef<object>[],
  use = () => {},
) {
  const fn = () => use();
  refs.push(new WeakRef(fn));
  return source.lift(fn);
}

const sources = {
  variable() {
    const source = variable(0);
    return { source, poke: source.set };
  },
  mailbox() {
    const source = mailbox<number>();
    return { source, poke: source.send };
  },
  share() {
    const source = variable(0);
    return { source: share(source), poke: source.set };
  },
};
for (const [name, make] of Object.entries(sources)) {
  Deno.test(`10,000 signals of a long-lived ${name} are collected once dropped`, async () => {
    const { source, poke } = make();
    await using keeper = ticks<unknown>(source);
    await keeper.next();
    const refs: WeakRef<object>[] = [];
    const use = counted(() => {});
    (() => {
      for (let i = 0; i < 10_000; i++) {
        using run = stepper(derive(source, refs, use));
        run.step();
      }
    })();
    poke(1);
    await keeper.next();
    assertEquals([await survivors(refs), use.calls], [0, 10_000]);
  });
}

Deno.test("a variable lets go of a run that was dropped without being ended", async () => {
  const source = variable(0);
  const refs: WeakRef<object>[] = [];
  (() => stepper(derive(source, refs)).step())();
  source.set(1);
  source.set(2);
  assertEquals(await survivors(refs), 0);
  source.set(3);
});

Deno.test("the branches that a switch has left are collected while it runs", async () => {
  const [source, round] = [variable(0), variable(0)];
  const refs: WeakRef<object>[] = [];
  const branch = round.lift((n): Signal<void> =>
    n < 1000 ? derive(source, refs) : constant(undefined)
  );
  using run = stepper(switchTo(branch));
  for (let n = 0; n <= 1000; n++) {
    round.set(n);
    run.step();
  }
  assertEquals([await survivors(refs), refs.length], [0, 1000]);
});

Deno.test("so are branches that two switches followed once", async () => {
  const [source, round] = [variable(0), variable(0)];
  const refs: WeakRef<object>[] = [];
  const branch = round.lift((n): Signal<void> =>
    n < 40 ? derive(source, refs) : constant(undefined)
  );
  using run = stepper(lift([switchTo(branch), switchTo(branch)], () => {}));
  for (let n = 0; n <= 40; n++) {
    round.set(n);
    run.step();
  }
  assertEquals([await survivors(refs), refs.length], [0, 40]);
});

Deno.test("a branch that keeps coming back holds no value while it is away", async () => {
  const round = variable(0);
  const refs: WeakRef<object>[] = [];
  const heavy = round.lift(() => {
    const value = {};
    refs.push(new WeakRef(value));
    return value;
  }).lift(() => 1);
  const branches = [heavy, constant(0)];
  using run = stepper(switchTo(round.lift((n) => branches[n % 2])));
  for (let n = 0; n < 20; n++) {
    round.set(n);
    run.step();
  }
  assertEquals([await survivors(refs), refs.length], [0, 10]);
});

Deno.test("an AbortSignal does not keep the runs that have ended", async () => {
  const controller = new AbortController();
  const refs: WeakRef<object>[] = [];
  await (() => take(derive(constant(1), refs), 1, controller))();
  assertEquals(await survivors(refs), 0);
  controller.abort();
});

Deno.test("memory is flat over a million ticks of a busy source beside a silent one", async () => {
  const busy = mailbox<number>();
  const root = lift([busy, asyncInput(silentSource())], (batch) => batch);
  const heap: number[] = [];
  let count = 0;
  for await (const _ of root) {
    if (++count === 10_000 || count === 1_000_000) {
      await collectGarbage();
      if (heap.push(Deno.memoryUsage().heapUsed) === 2) break;
    }
    // Later, so that the run sleeps and is woken each time.
    Promise.resolve(count).then(busy.send);
  }
  // Even one small object a tick would be tens of megabytes.
  assert(heap[1] - heap[0] < 4_000_000, `The heap grew: ${heap}`);
});
