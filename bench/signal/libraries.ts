// The same few nodes in each library, each written as its users would write it.
// The callbacks are repeated, since a shared one would cost the peers a call.
import {
  lift,
  type Signal,
  stepper,
  switchTo,
  variable,
} from "../../signal/mod.ts";
import { type Peer, peerUrl } from "../_support.ts";

export const ALIEN: Peer = { name: "alien-signals", version: "3.2.1" };
export const PREACT: Peer = { name: "@preact/signals-core", version: "1.14.5" };

/** Builds graphs whose nodes are of type `N`. */
export interface Library<N> {
  source(): { node: N; set(value: number): void };
  /** Distinct callbacks. A graph that mixes them has megamorphic calls. */
  unary: ((a: N) => N)[];
  binary: ((a: N, b: N) => N)[];
  /** A fraction, then an object, then a whole number again. */
  viaHeap(a: N): N;
  fraction(a: N): N;
  /** A string, then a whole number again. */
  text(a: N): N;
  /** `even` or `odd`, as `a` is. */
  choose(a: N, even: N, odd: N): N;
  /** A node that keeps a running total. */
  fold(a: N): N;
  sum(inputs: N[]): N;
  /** Returns a function that brings `root` up to date and reads it. */
  reader(root: N): () => number;
  /** Starts to follow `root`, and returns what ends that. */
  watch(root: N, onValue: (value: number) => void): () => void;
  /** Makes several sets count as one, where the library has to be told. */
  batch?(sets: () => void): void;
}

function tickwire(): Library<Signal<number>> {
  return {
    source() {
      const node = variable(0);
      return { node, set: node.set };
    },
    unary: [
      (a) => a.lift((x) => x + 1),
      (a) => a.lift((x) => x - 3),
      (a) => a.lift((x) => x ^ 85),
      (a) => a.lift((x) => ~x),
      (a) => a.lift((x) => x * 3 & 0xfffff),
      (a) => a.lift((x) => 7 - x),
    ],
    binary: [
      (a, b) => lift([a, b], (x, y) => (x + y) % 1000003),
      (a, b) => lift([a, b], (x, y) => (x * 3 - y) % 1000003),
      (a, b) => lift([a, b], (x, y) => (x + y * 5) % 999983),
      (a, b) => lift([a, b], (x, y) => (y * 7 - x) % 999979),
    ],
    viaHeap: (a) =>
      a.lift((x) => x + 0.5).lift((x) => ({ x })).lift(({ x }) => Math.ceil(x)),
    fraction: (a) => a.lift((x) => x * 1.001 + 0.25),
    text: (a) => a.lift((x) => x & 1 ? "odd" : "even").lift((s) => s.length),
    choose: (a, even, odd) => switchTo(a.lift((x) => x & 1 ? odd : even)),
    fold: (a) => a.foldp(0, (total, x) => total + x & 0xfffff),
    sum: (inputs) =>
      lift(inputs, (...values) => {
        let sum = 0;
        for (let i = 0; i < values.length; i++) sum += values[i];
        return sum;
      }),
    reader: (root) => stepper(root).step,
    watch(root, onValue) {
      const run = stepper(root);
      onValue(run.step());
      return run[Symbol.dispose];
    },
  };
}

async function alien(): Promise<Library<() => number>> {
  const { signal, computed, effect } = await import(
    peerUrl(ALIEN, "esm/index.mjs")
  );
  return {
    source() {
      const node = signal(0);
      return { node, set: node };
    },
    unary: [
      (a) => computed(() => a() + 1),
      (a) => computed(() => a() - 3),
      (a) => computed(() => a() ^ 85),
      (a) => computed(() => ~a()),
      (a) => computed(() => a() * 3 & 0xfffff),
      (a) => computed(() => 7 - a()),
    ],
    binary: [
      (a, b) => computed(() => (a() + b()) % 1000003),
      (a, b) => computed(() => (a() * 3 - b()) % 1000003),
      (a, b) => computed(() => (a() + b() * 5) % 999983),
      (a, b) => computed(() => (b() * 7 - a()) % 999979),
    ],
    viaHeap(a) {
      const fraction = computed(() => a() + 0.5);
      const object = computed(() => ({ x: fraction() }));
      return computed(() => Math.ceil(object().x));
    },
    fraction: (a) => computed(() => a() * 1.001 + 0.25),
    text(a) {
      const word = computed(() => a() & 1 ? "odd" : "even");
      return computed(() => word().length);
    },
    choose: (a, even, odd) => computed(() => a() & 1 ? odd() : even()),
    fold: (a) => computed((total = 0) => total + a() & 0xfffff),
    sum: (inputs) =>
      computed(() => {
        let sum = 0;
        for (let i = 0; i < inputs.length; i++) sum += inputs[i]();
        return sum;
      }),
    // Reading the root is quicker here than having an effect do it.
    reader: (root) => root,
    watch: (root, onValue) => effect(() => onValue(root())),
  };
}

async function preact(): Promise<Library<{ value: number }>> {
  const { signal, computed, effect, batch } = await import(
    peerUrl(PREACT, "dist/signals-core.mjs")
  );
  return {
    source() {
      const node = signal(0);
      return { node, set: (value) => node.value = value };
    },
    unary: [
      (a) => computed(() => a.value + 1),
      (a) => computed(() => a.value - 3),
      (a) => computed(() => a.value ^ 85),
      (a) => computed(() => ~a.value),
      (a) => computed(() => a.value * 3 & 0xfffff),
      (a) => computed(() => 7 - a.value),
    ],
    binary: [
      (a, b) => computed(() => (a.value + b.value) % 1000003),
      (a, b) => computed(() => (a.value * 3 - b.value) % 1000003),
      (a, b) => computed(() => (a.value + b.value * 5) % 999983),
      (a, b) => computed(() => (b.value * 7 - a.value) % 999979),
    ],
    viaHeap(a) {
      const fraction = computed(() => a.value + 0.5);
      const object = computed(() => ({ x: fraction.value }));
      return computed(() => Math.ceil(object.value.x));
    },
    fraction: (a) => computed(() => a.value * 1.001 + 0.25),
    text(a) {
      const word = computed(() => a.value & 1 ? "odd" : "even");
      return computed(() => word.value.length);
    },
    choose: (a, even, odd) =>
      computed(() => a.value & 1 ? odd.value : even.value),
    fold(a) {
      let total = 0;
      return computed(() => total = total + a.value & 0xfffff);
    },
    sum: (inputs) =>
      computed(() => {
        let sum = 0;
        for (let i = 0; i < inputs.length; i++) sum += inputs[i].value;
        return sum;
      }),
    batch,
    watch: (root, onValue) => effect(() => onValue(root.value)),
    // Without an effect, it would check the whole graph on every read.
    reader(root) {
      let latest = 0;
      effect(() => void (latest = root.value));
      return () => latest;
    },
  };
}

export const LIBRARIES = { tickwire, alien, preact };
