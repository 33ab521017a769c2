// What source files import and export, by name, which `deno info` does not say.
// It reads formatted code, and the layering test holds it against `deno info`.

/** The text of each file, by its path from the project's root. */
export type Sources = ReadonlyMap<string, string>;

export interface Import {
  readonly from: string;
  /** A path from the root, or the specifier if that is not relative. */
  readonly target: string;
  /** As the target exports them. `*` stands for all. */
  readonly names: readonly string[];
}

const STATIC =
  /^(import|export)\s+(?:type\s+)?((?:\w+,?\s*)?(?:\{[^}]*\}|\*(?:\s+as\s+\w+)?)?)\s*(?:from\s+)?"([^"]+)"/gm;
const DYNAMIC =
  /(?:(\{[^{}]*\})\s*=\s*await\s+)?\bimport\(\s*["`]([^"`]+)["`][^)]*\)(?:\)?\.(?!then\b|catch\b|finally\b)(\w+))?/g;
const DECLARED =
  /^export\s+(?:(?:declare|abstract|async)\s+)*(?:default\b|(?:function\*?|class|const|let|interface|type|enum|namespace)\s+(\w+))/gm;
const LISTED = /^export\s+(?:type\s+)?(\{[^}]*\});/gm;

export function withoutComments(text: string): string {
  return text.replace(/("(?:\\.|[^"\\\n])*")|\/\*.*?\*\/|\/\/[^\n]*/gs, "$1");
}

function resolve(from: string, specifier: string): string {
  return specifier.startsWith(".")
    ? new URL(specifier, `file:///${from}`).pathname.slice(1)
    : specifier;
}

/** The pairs of a clause such as `a, { type B, c as d }`: the name there, and here. */
function bindings(clause: string): [string, string][] {
  return clause.replace(/^\w+/, "default as $&").split(/[{},]/)
    .map((part) => part.trim().replace(/^type\s+/, "").replace(/^\.{3}.*/, "*"))
    .filter((part) => part !== "")
    .map((part) => part.split(/\s+as\s+|:\s*/))
    .map(([there, here = there]) => [there, here]);
}

/** Every import and re-export: static, dynamic or of types. */
export function importsOf(sources: Sources): Import[] {
  return [...sources].flatMap(([from, text]) => {
    const code = withoutComments(text);
    const one = (specifier: string, clause: string): Import => ({
      from,
      target: resolve(from, specifier),
      names: bindings(clause).map(([there]) => there),
    });
    return [
      ...code.matchAll(STATIC).map(([, , clause, path]) => one(path, clause)),
      ...code.matchAll(DYNAMIC).map(([, pattern, path, member]) =>
        one(path, pattern ?? `{ ${member ?? "*"} }`)
      ),
    ];
  });
}

/** Where each export of `file` is declared, as `path#name`. */
export function exportsOf(sources: Sources, file: string): Map<string, string> {
  const code = withoutComments(sources.get(file) ?? "");
  const statements = [...code.matchAll(STATIC)];
  const exported = new Map<string, string>();
  const origin = (path: string, name: string) => {
    const target = resolve(file, path);
    return exportsOf(sources, target).get(name) ?? `${target}#${name}`;
  };
  for (const [, keyword, clause, path] of statements) {
    if (keyword === "import") continue;
    if (clause.trim() === "*") {
      exportsOf(sources, resolve(file, path))
        .forEach((declared, name) => exported.set(name, declared));
    } else {
      for (const [there, here] of bindings(clause)) {
        exported.set(here, origin(path, there));
      }
    }
  }
  for (const [, list] of code.matchAll(LISTED)) {
    for (const [local, name] of bindings(list)) {
      exported.set(name, `${file}#${local}`);
      for (const [, keyword, clause, path] of statements) {
        const bound = bindings(clause).find(([, here]) => here === local);
        if (keyword === "import" && bound) {
          exported.set(name, origin(path, bound[0]));
        }
      }
    }
  }
  for (const [, name = "default"] of code.matchAll(DECLARED)) {
    exported.set(name, `${file}#${name}`);
  }
  return exported;
}
