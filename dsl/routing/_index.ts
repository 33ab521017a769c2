const ASCII = 128;
const SPACE = 32;
/** Deeper than this, a prefix rarely tells routes apart. */
const MAX_DEPTH = 32;

/** Each ASCII code as the index sees it: in lower case, and a tab as a space. */
const FOLDED = Uint8Array.from(
  { length: ASCII },
  (_, code) =>
    code === 9 ? SPACE : String.fromCharCode(code).toLowerCase().charCodeAt(0),
);

interface Entry<T> {
  item: T;
  key: string;
}

interface Node<T> {
  /** The items that a line which ends its walk here can match, in their order. */
  candidates: T[];
  /** The same if nothing is known of the rest of the line. */
  reachable: T[];
  children: (Node<T> | undefined)[] | undefined;
}

/**
 * A trie over literal prefixes. It only rules routes out, and keeps the rest in
 * their order, so the first that matches is the one that a scan would find.
 */
export class PrefixIndex<T> {
  readonly #root: Node<T>;

  constructor(items: readonly T[], prefixOf: (item: T) => string) {
    this.#root = build(
      items.map((item) => ({ item, key: keyOf(prefixOf(item)) })),
      0,
    );
  }

  candidates(line: string): readonly T[] {
    let node = this.#root;
    let previous = SPACE;
    for (let i = 0; i < line.length && node.children !== undefined; i++) {
      const code = line.charCodeAt(i);
      // Some other characters match an ASCII letter when case is ignored.
      if (code >= ASCII) return node.reachable;
      const folded = FOLDED[code];
      if (folded === SPACE && previous === SPACE) continue;
      const child = node.children[previous = folded];
      if (child === undefined) break;
      node = child;
    }
    return node.candidates;
  }
}

function keyOf(prefix: string): string {
  const [ascii] = /^\p{ASCII}*/u.exec(prefix)!;
  return ascii.replace(/[ \t]+/g, " ").replace(/^ /, "").toLowerCase().slice(
    0,
    MAX_DEPTH,
  );
}

/** `entries` are those whose keys agree with the walk so far. */
function build<T>(entries: Entry<T>[], depth: number): Node<T> {
  const reachable = entries.map(({ item }) => item);
  const longer = entries.filter(({ key }) => key.length > depth);
  // To try one pattern costs less than to walk the rest of its prefix.
  if (longer.length <= 1) {
    return { candidates: reachable, reachable, children: undefined };
  }
  const children = new Array<Node<T> | undefined>(ASCII).fill(undefined);
  for (const char of new Set(longer.map(({ key }) => key[depth]))) {
    children[char.charCodeAt(0)] = build(
      entries.filter(({ key }) => (key[depth] ?? char) === char),
      depth + 1,
    );
  }
  const candidates = entries.filter(({ key }) => key.length <= depth).map((
    { item },
  ) => item);
  return { candidates, reachable, children };
}
