// A program's modules as one script. `deno bundle` would first download esbuild,
// which a machine without a network cannot do.
import builtIn from "node:module";
import { oldDenoError } from "../atd/_version.ts";
import { deno } from "./_project.ts";

// An import of this by name would fail on an old Deno, before the check of it.
const { stripTypeScriptTypes } = builtIn;

interface Module {
  specifier: string;
  local?: string;
  mediaType?: string;
  error?: string;
  dependencies?: { specifier: string; code?: { specifier: string } }[];
}

// Formatted source has these at the start of a line, and stripping moves nothing.
const DOC_COMMENT = /^ *\/\*\*[^]*?\*\/$/gm;
const IMPORT = /^import\s+(\{[^}]*\}|\w+)\s+from "(.+?)"(?: with \{.*\})?;/gm;
const REEXPORT = /^export\s+(?:\*|\{([^}]*)\})(?:\s+from "(.+?)")?;/gm;
const EXPORT = /^export\s+((?:async )?(?:function\*?|class|const) (\w+))/gm;
const SELF_START = /^if \(import\.meta\.main\) .*;$/m;
const LAZY_IMPORT = /\bimport\(\s*"(.+?)",?\s*\)/g;

/** The body of a function that runs a module, and returns its exports. */
function bodyOf(source: string, load: (specifier: string) => string): string {
  const exported: string[] = [];
  const code = stripTypeScriptTypes(source.replace(DOC_COMMENT, ""))
    .replace(LAZY_IMPORT, (_, from) => `(async () => ${load(from)})()`)
    .replace(IMPORT, (_, names: string, from) => {
      const pattern = names.startsWith("{") ? names : `{ default as ${names} }`;
      return `const ${pattern.replaceAll(" as ", ": ")} = ${load(from)};`;
    })
    .replace(REEXPORT, (_, names: string | undefined, from?: string) => {
      if (names === undefined) exported.push(`...${load(from!)}`);
      for (
        const [, own, alias] of names?.matchAll(/(\w+)(?: as (\w+))?/g) ?? []
      ) {
        exported.push(`${alias ?? own}: ${from ? `${load(from)}.` : ""}${own}`);
      }
      return "";
    })
    .replace(EXPORT, (_, declaration, name) => {
      exported.push(name);
      return declaration;
    })
    .replace(SELF_START, "");
  return `${code}\nreturn { ${exported.join(", ")} };`;
}

/** A script that calls the `main` of `entry`, and exits with its result. */
export async function bundle(entry: string): Promise<string> {
  if (!stripTypeScriptTypes) throw oldDenoError();
  const { roots, modules, redirects } = JSON.parse(
    await deno("info", "--json", entry),
  ) as {
    roots: string[];
    modules: Module[];
    redirects: Record<string, string>;
  };
  const needed: Module[] = [];
  const builtIns = new Set<string>();
  const load = (url: string): string => {
    if (url.startsWith("node:")) {
      // A command starts 7 ms later with `process.getBuiltinModule`.
      const name = `$${url.replace(/\W/g, "_")}`;
      builtIns.add(`import * as ${name} from "${url}";`);
      return name;
    }
    if (url in redirects) return load(redirects[url]);
    const module = modules.find(({ specifier }) => specifier === url);
    if (!module?.local) {
      const [reason] = (module?.error ?? `${url} is missing`).split("\n");
      throw new Error(
        `Cannot bundle ${entry}: ${reason} (without JSR, use ./denow for deno)`,
      );
    }
    if (!needed.includes(module)) needed.push(module);
    return `$load(${needed.indexOf(module)})`;
  };

  const start = `Deno.exit(await ${load(roots[0])}.main(Deno.args));`;
  const functions: string[] = [];
  for (const { local, mediaType, dependencies = [] } of needed) {
    const source = await Deno.readTextFile(local!);
    const urls = new Map(dependencies.map((d) => [d.specifier, d.code]));
    const body = mediaType === "Json"
      ? `return { default: ${source} };`
      : bodyOf(source, (from) => load(urls.get(from)?.specifier ?? from));
    functions.push(`() => {\n${body}\n},`);
  }
  const script = [
    ...builtIns,
    `const $modules = [\n${functions.join("\n")}\n];`,
    "const $loaded = [];",
    "const $load = (i) => $loaded[i] ??= $modules[i]();",
    `${start}\n`,
  ].join("\n");
  // This parses it, so a form of import or export that is left fails the build.
  return stripTypeScriptTypes(script);
}
