import { assertEquals, assertThrows } from "@std/assert";
import {
  asyncInput,
  constant,
  every,
  hold,
  lift,
  mailbox,
  ManualClock,
  type Signal,
  stepper,
  switchTo,
  ticks,
  variable,
} from "../../signal/mod.ts";
import { counted, record, silentSource } from "./_helpers.ts";

const counter = () => constant(1).foldp(0, (sum, n) => sum + n);

Deno.test("a switch takes effect on its selector's tick, and releases the old branch", () => {
  const clock = new ManualClock();
  const source = silentSource();
  const user = variable<{ name: string } | null>({ name: "Ada" });
  // It would throw if it were computed on the tick that drops it.
  const name = lift([user, asyncInput(source), every(5)], (u) => u!.name);
  const branch = user.lift((u) => u ? name : constant("nobody"));
  using run = stepper(switchTo(branch), { clock });
  assertEquals([run.step(), source.released, clock.pendingTimers], [
    "Ada",
    0,
    1,
  ]);
  user.set(null);
  assertEquals(run.step(), "nobody");
  assertEquals([source.released, clock.pendingTimers], [1, 0]);
  user.set({ name: "Grace" });
  assertEquals([run.step(), source.opened], ["Grace", 2]);
});

Deno.test("a branch starts afresh, unless something else kept it", () => {
  const [own, kept] = [counter(), counter()];
  const on = variable(true);
  const both = lift([own, kept], (a, b) => `${a},${b}`);
  const shown = switchTo(on.lift((yes) => yes ? both : constant("off")));
  using run = stepper(lift([shown, kept], (text) => text));
  const seen = [true, true, false, true].map((
    yes,
  ) => (on.set(yes), run.step()));
  assertEquals(seen, ["1,1", "2,2", "off", "1,4"]);
});

Deno.test("a branch keeps its state when it passes between switches in a tick", () => {
  const [count, zero] = [counter(), constant(0)];
  const left = variable(true);
  const first = switchTo(left.lift((yes) => yes ? count : zero));
  const second = switchTo(first.lift((n) => n === 0 ? count : zero));
  using run = stepper(lift([first, second], (...all) => all));
  assertEquals([run.step(), run.step()], [[1, 0], [2, 0]]);
  left.set(false);
  assertEquals(run.step(), [0, 3]);
});

Deno.test("a mailbox keeps its items while no branch follows it", () => {
  const [a, b] = [mailbox<number>(), mailbox<number>()];
  const selector = variable(a);
  using run = stepper(switchTo(selector));
  run.step();
  a.send(1);
  selector.set(b);
  assertEquals(run.step(), []);
  selector.set(a);
  assertEquals([run.step(), run.step()], [[], [1]]);
});

Deno.test("a branch's sources wake the graph, and their end ends it", async () => {
  const files = [["a", "b"], ["c"]].map((lines) => ReadableStream.from(lines));
  const opened = asyncInput(ReadableStream.from([asyncInput(files[1])]));
  const lines = switchTo(hold(asyncInput(files[0]), opened));
  assertEquals((await Array.fromAsync(lines)).flat().at(-1), "c");
});

Deno.test("a dropped source no longer wakes the graph", async () => {
  const clock = new ManualClock();
  const [a, b] = [variable("a"), variable("b")];
  const selector = variable(a);
  await using run = record(ticks(switchTo(selector), { clock }));
  selector.set(b);
  await clock.advance(0);
  a.set("late");
  await clock.advance(0);
  assertEquals(run.seen, ["a", "b"]);
});

Deno.test("10,000 switches side by side all flip in one tick", () => {
  const on = variable(false);
  const [zero, one] = [constant(0), constant(1)];
  const pick = counted((yes: boolean) => yes ? one : zero);
  const all = Array.from({ length: 10_000 }, () => switchTo(on.lift(pick)));
  using run = stepper(lift(all, (...ns) => ns.reduce((a, b) => a + b)));
  assertEquals(run.step(), 0);
  on.set(true);
  assertEquals([run.step(), pick.calls], [10_000, 20_000]);
});

Deno.test("a switch refuses a cycle, and a branch that is no signal", () => {
  const selector = variable<Signal<number>>(constant(1));
  const result = switchTo(selector, { label: "mode" });
  selector.set(result.lift((n) => n + 1));
  assertThrows(
    stepper(result).step,
    TypeError,
    "only feedback can make a cycle",
  );
  selector.set(7 as never);
  assertThrows(
    stepper(result).step,
    TypeError,
    'expected a signal, received 7 (in signal "mode")',
  );
});

Deno.test("two switches may swap which follows the other in one tick", () => {
  const swapped = variable(false);
  const first: Signal<number> = switchTo(
    swapped.lift((yes) => yes ? second.lift((n) => n + 1) : constant(1)),
  );
  const second: Signal<number> = switchTo(
    swapped.lift((yes) => yes ? constant(10) : first.lift((n) => n + 1)),
  );
  using run = stepper(lift([first, second], (...all) => all));
  const seen = [false, true, false].map((
    yes,
  ) => (swapped.set(yes), run.step()));
  assertEquals(seen, [[1, 2], [11, 10], [1, 2]]);
});

Deno.test("a variable that is set while it passes between switches is not missed", () => {
  const [passed, zero, left] = [variable(1), constant(0), variable(true)];
  const first = switchTo(left.lift((yes) => yes ? passed : zero));
  const second = switchTo(
    first.lift((n) => n ? zero : (passed.set(2), passed)),
  );
  using run = stepper(second);
  assertEquals(run.step(), 0);
  left.set(false);
  run.step();
  assertEquals(run.step(), 2);
  passed.set(3);
  assertEquals(run.step(), 3);
});

Deno.test("a branch that was left calls nothing, however often it has been back", () => {
  const [n, side] = [variable(0), variable(0)];
  const calls: string[] = [];
  const fold = n.foldp(0, (_, value) => (calls.push("step"), value));
  const copy = fold.lift((value) => (calls.push("lift"), value), {
    equals: () => (calls.push("equals"), false),
  });
  const branches = [copy, n.lift((value) => -value)];
  using run = stepper(switchTo(lift([side, n], (i) => branches[i % 2])));
  for (let i = 0; i < 20; i++) {
    side.set(i);
    run.step();
  }
  calls.length = 0;
  n.set(5);
  assertEquals([run.step(), run.step(), calls], [-5, -5, []]);
});
