import { seeded } from "../../tests/_support.ts";
import type { Library } from "./libraries.ts";

/**
 * Builds a graph and returns its root. Each tick sets one source, in turn, or
 * all that were made with `everyTick`. One made with `false` is never set.
 */
type Shape = <N>(library: Library<N>, source: (everyTick?: boolean) => N) => N;

const times = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index));

function chain<N>(node: N, length: number, steps: ((a: N) => N)[]): N {
  for (let i = 0; i < length; i++) node = steps[i % steps.length](node);
  return node;
}

function tree<N>(level: N[], width: number, join: (nodes: N[]) => N): N {
  while (level.length > 1) {
    level = times(
      Math.ceil(level.length / width),
      (i) => join(level.slice(i * width, (i + 1) * width)),
    );
  }
  return level[0];
}

/** Each node reads one or two earlier ones, and the root all that are unread. */
const random = (size: number): Shape => ({ unary, binary, sum }, source) => {
  const { int, pick } = seeded(size);
  const nodes = [source()];
  const unread = new Set(nodes);
  const read = () => {
    const node = pick(nodes);
    unread.delete(node);
    return node;
  };
  while (nodes.length < size) {
    const node = int(3) ? pick(binary)(read(), read()) : pick(unary)(read());
    nodes.push(node);
    unread.add(node);
  }
  return sum([...unread]);
};

export const SHAPES: Record<string, Shape> = {
  "chain of 100": ({ unary }, source) => chain(source(), 100, [unary[0]]),
  "fan of 100"({ unary, sum }, source) {
    const top = source();
    return sum(times(100, () => unary[0](top)));
  },
  "10 by 20 grid"({ unary, binary, sum }, source) {
    const top = source();
    let row = times(10, () => unary[0](top));
    for (let depth = 1; depth < 20; depth++) {
      row = times(10, (i) => binary[0](row[i], row[(i + 1) % 10]));
    }
    return sum(row);
  },
  "diamond"({ unary, binary }, source) {
    const top = source();
    return binary[0](unary[0](top), unary[1](top));
  },
  "10,000 nodes, ten change": ({ unary, sum }, source) =>
    tree(times(2000, () => chain(source(), 4, [unary[0]])), 5, sum),
  "chain of 100, mixed callbacks": ({ unary }, source) =>
    chain(source(), 100, unary),
  "chain of 102, heap values": ({ viaHeap }, source) =>
    chain(source(), 34, [viaHeap]),
  "chain of 100, fractions": ({ fraction }, source) =>
    chain(source(), 100, [fraction]),
  "chain of 100, strings": ({ text }, source) => chain(source(), 50, [text]),
  "chain of 100 folds": ({ fold }, source) => chain(source(), 100, [fold]),
  "100 sources, all set": ({ sum }, source) =>
    sum(times(100, () => source(true))),
  "100 sources, all set, under a tree": ({ binary }, source) =>
    tree(
      times(100, () => source(true)),
      2,
      ([a, b]) => b ? binary[0](a, b) : a,
    ),
  "ladder of 50 diamonds": ({ unary, binary }, source) =>
    chain(source(), 50, [(a) => binary[0](unary[0](a), unary[4](a))]),
  "fan of 100 folds"({ fold, sum }, source) {
    const top = source();
    return sum(times(100, () => fold(top)));
  },
  "fan of 1,000, mixed callbacks"({ unary, sum }, source) {
    const top = source();
    return sum(times(1000, (i) => unary[i % unary.length](top)));
  },
  "tree of 255, mixed callbacks"({ unary, binary }, source) {
    const top = source();
    const leaves = times(128, (i) => unary[i % unary.length](top));
    let count = 0;
    return tree(leaves, 2, ([a, b]) => binary[count++ % binary.length](a, b));
  },
  "10 dense layers of 10"({ unary, sum }, source) {
    let row = [source()];
    for (let depth = 0; depth < 10; depth++) {
      row = times(10, () => unary[4](sum(row)));
    }
    return sum(row);
  },
  "25 switches, all flip"({ unary, choose, sum }, source) {
    const top = source();
    return sum(times(25, () => choose(top, unary[0](top), unary[1](top))));
  },
  "10 switches between chains of 10, all flip"({ unary, choose, sum }, source) {
    const top = source();
    const branch = (first: number) => chain(top, 10, [unary[first]]);
    return sum(times(10, () => choose(top, branch(0), branch(1))));
  },
  "one small switch in 10,000 nodes"({ unary, choose, sum }, source) {
    const top = source(true);
    const still = times(2000, () => chain(source(false), 4, [unary[0]]));
    const flipping = choose(top, unary[0](top), unary[1](top));
    return sum([flipping, tree(still, 5, sum)]);
  },
  "random, 100 nodes": random(100),
  "random, 1,000 nodes": random(1000),
  "random, 20,000 nodes": random(20_000),
};
