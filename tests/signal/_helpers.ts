import v8 from "node:v8";
import vm from "node:vm";
import { nextTurn } from "../../internal/next_turn.ts";
import {
  type Events,
  mailbox,
  ManualClock,
  type Signal,
  stepper,
  ticks,
} from "../../signal/mod.ts";

/** Wraps a function, and counts its calls in `calls`. */
export function counted<A extends unknown[], R>(fn: (...args: A) => R) {
  const wrapper = (...args: A) => (wrapper.calls++, fn(...args));
  wrapper.calls = 0;
  return wrapper;
}

/** A source that never gives an item, and whose `return()` never settles. */
export function silentSource<T = never>() {
  const never = () => new Promise<IteratorResult<T>>(() => {});
  const source = {
    opened: 0,
    released: 0,
    [Symbol.asyncIterator]() {
      source.opened++;
      return { next: never, return: () => (source.released++, never()) };
    },
  };
  return source;
}

/** Pulls from `iterator` in the background, and keeps what it gives. */
export function record<T>(iterator: AsyncIterableIterator<T>) {
  const recording = {
    seen: [] as T[],
    ended: false,
    error: undefined as unknown,
    async [Symbol.asyncDispose]() {
      await iterator.return!();
      await done;
    },
  };
  const done = (async () => {
    for await (const value of iterator) recording.seen.push(value);
    recording.ended = true;
  })().catch((error) => recording.error = error);
  return recording;
}

/** The value of each tick, the first included, as a mailbox is sent `batches`. */
export function marbles<I, T>(
  build: (events: Events<I>) => Signal<T>,
  ...batches: I[][]
) {
  const events = mailbox<I>();
  using run = stepper(build(events));
  const first = run.step();
  const rest = batches.map((batch) => (batch.forEach(events.send), run.step()));
  return [first, ...rest];
}

/** Sends letters at the given times, and returns what comes out, as `a@10`. */
export async function timeline(
  build: (events: Events<string>) => Events<unknown>,
  sends: Record<number, string>,
  until = 1000,
) {
  const clock = new ManualClock();
  const events = mailbox<string>();
  for (const [time, letters] of Object.entries(sends)) {
    clock.setTimer(Number(time), () => [...letters].forEach(events.send));
  }
  const stamped = build(events).map((item) => `${item}@${clock.monotonic()}`);
  await using run = record(ticks(stamped, { clock }));
  await clock.advance(until);
  if (run.error) throw run.error;
  return run.seen.flat().join(" ");
}

/** Collects garbage, after the turn that keeps `WeakRef` targets alive. */
export async function collectGarbage() {
  v8.setFlagsFromString("--expose-gc");
  await nextTurn();
  vm.runInNewContext("gc")();
}

/** How many targets outlive collections. A compiler job may hold one briefly. */
export async function survivors(refs: WeakRef<object>[]) {
  for (let round = 1;; round++) {
    await collectGarbage();
    const { length } = refs.filter((ref) => ref.deref());
    if (length === 0 || round === 50) return length;
  }
}
