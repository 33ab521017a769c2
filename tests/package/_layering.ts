// The rules of the architecture. Each returns what breaks it, a line for each.
import {
  exportsOf,
  importsOf,
  type Sources,
  withoutComments,
} from "./_imports.ts";

/** An import only ever points left. */
export const LAYERS = ["internal", "signal", "reactor", "dsl", "atd"];

const moduleOf = (path: string) => path.split("/")[0];
const layerOf = (path: string) => LAYERS.indexOf(moduleOf(path));
const baseName = (path: string) => path.split("/").at(-1)!;

export function upwardImports(sources: Sources): string[] {
  return importsOf(sources).filter(({ from, target }) => {
    if (/^(node:|@std\/(cli|datetime)\/)/.test(target)) return false;
    // Data, from which the daemon takes its version.
    if (target === "deno.json") return moduleOf(from) === "internal";
    return layerOf(target) < 0 || layerOf(target) > layerOf(from);
  }).map(({ from, target }) => `${from} imports ${target}`);
}

/** What one module takes from another, and a user of `entries` cannot have. */
export function privateImports(sources: Sources, entries: string[]): string[] {
  const offered = new Map(LAYERS.map((module) => [
    module,
    new Set(
      entries.filter((entry) => moduleOf(entry) === module)
        .flatMap((entry) => [...exportsOf(sources, entry).values()]),
    ),
  ]));
  return importsOf(sources).flatMap(({ from, target, names }) => {
    const module = moduleOf(target);
    if (layerOf(target) <= 0 || module === moduleOf(from)) return [];
    if (target.includes("/_")) return [`${from} imports ${target}`];
    const exported = exportsOf(sources, target);
    return (names.includes("*") ? [...exported.keys()] : names)
      .filter((name) => !offered.get(module)!.has(exported.get(name)!))
      .map((name) => `${from} imports ${name} of ${target}`);
  });
}

/** A cycle for each edge that leads back to a node on the path to it. */
function cyclesOf(edges: (readonly [string, string])[]): string[][] {
  const outgoing = Map.groupBy(edges, ([from]) => from);
  const seen = new Set<string>();
  const visit = (node: string, path: string[]): string[][] => {
    if (path.includes(node)) return [[...path.slice(path.indexOf(node)), node]];
    if (seen.has(node)) return [];
    seen.add(node);
    const targets = new Set(outgoing.get(node)?.map(([, to]) => to));
    return [...targets].flatMap((to) => visit(to, [...path, node]));
  };
  return [...outgoing.keys()].flatMap((node) => visit(node, []));
}

export function fileCycles(sources: Sources): string[] {
  return cyclesOf(importsOf(sources).map(({ from, target }) => [from, target]))
    .map((cycle) => cycle.join(" -> "));
}

/**
 * Cycles among folders that have the same parent. A file of that parent stands
 * for what it imports, so a cycle may pass through it.
 */
export function folderCycles(sources: Sources): string[] {
  const edges = importsOf(sources).flatMap(({ from, target }) => {
    const [a, b] = [from.split("/"), target.split("/")];
    const depth = a.findIndex((name, i) => name !== b[i]);
    if (depth < 1) return [];
    const sibling = (path: string[]) => path.slice(0, depth + 1).join("/");
    return [[sibling(a), sibling(b)] as const];
  });
  return cyclesOf(edges).map((cycle) => cycle.join(" -> "));
}

/** Each `_x.ts` in a module that also has an `x.ts` or an `x/`, wherever. */
export function underscoreTwins(sources: Sources): string[] {
  const files = [...sources.keys()];
  return files.flatMap((file) => {
    const [, name] = /^_(.+)\.ts$/.exec(baseName(file)) ?? [];
    const twin = name &&
      files.find((other) =>
        moduleOf(other) === moduleOf(file) &&
        (baseName(other) === `${name}.ts` || other.includes(`/${name}/`))
      );
    return twin
      ? [`${file} beside ${twin.replace(RegExp(`(?<=/${name}/).*`), "")}`]
      : [];
  });
}

/** What signal, or a file that it loads, uses that a browser does not have. */
export function beyondTheWeb(sources: Sources): string[] {
  const imports = Map.groupBy(importsOf(sources), ({ from }) => from);
  const loaded = new Set(
    sources.keys().filter((file) => moduleOf(file) === "signal"),
  );
  const found = [];
  for (const file of loaded) {
    for (const { target } of imports.get(file) ?? []) {
      if (sources.has(target)) loaded.add(target);
      else found.push(`${file} imports ${target}`);
    }
    const code = withoutComments(sources.get(file)!);
    const globals = /\b(Deno|process|Buffer|require|global|setImmediate)\b/g;
    for (const name of new Set(code.match(globals))) {
      // A variable of the file's own may hold what it has looked for first.
      const isOwn = new RegExp(`\\b(let|const) ${name}:`).test(code);
      if (!isOwn) found.push(`${file} uses ${name}`);
    }
  }
  return found;
}
