import { assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { run } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";
import { importsOf } from "./_imports.ts";
import {
  beyondTheWeb,
  fileCycles,
  folderCycles,
  LAYERS,
  privateImports,
  underscoreTwins,
  upwardImports,
} from "./_layering.ts";

const ENTRIES = Object.values(manifest.exports).map((path) => path.slice(2));
const root = new URL("../../", import.meta.url).href;

interface Module {
  specifier: string;
  dependencies?: {
    specifier: string;
    code?: { specifier: string };
    type?: { specifier: string };
  }[];
}

/** What each source file imports, as Deno resolves it. */
async function readGraph() {
  const graph = new Map<string, { target: string; typeOnly: boolean }[]>();
  for (const entry of ENTRIES) {
    const { stdout } = await run([Deno.execPath(), "info", "--json", entry], {
      cwd: projectPath(""),
    });
    const modules: Module[] = JSON.parse(stdout).modules;
    for (const { specifier, dependencies = [] } of modules) {
      if (!LAYERS.some((it) => specifier.startsWith(`${root}${it}/`))) continue;
      graph.set(
        specifier.slice(root.length),
        dependencies.map(({ specifier, code, type }) => ({
          target: specifier.startsWith(".")
            ? (code ?? type)!.specifier.slice(root.length)
            : specifier,
          typeOnly: !code,
        })),
      );
    }
  }
  return graph;
}

function sourceFiles(folder: string): string[] {
  return [...Deno.readDirSync(projectPath(folder))].flatMap((
    { name, isDirectory },
  ) => isDirectory ? sourceFiles(`${folder}/${name}`) : [`${folder}/${name}`]);
}

realTest("the source keeps its layers", async (t) => {
  const graph = await readGraph();
  const files = LAYERS.flatMap(sourceFiles).sort();
  const sources = new Map(
    files.map((file) => [file, Deno.readTextFileSync(projectPath(file))]),
  );

  await t.step("every file belongs to an export", () => {
    assertEquals([...graph.keys()].sort(), files);
  });

  await t.step("the rules see the imports that Deno sees", () => {
    assertEquals(
      new Set(
        importsOf(sources).map(({ from, target }) => `${from} ${target}`),
      ),
      new Set(
        [...graph].flatMap(([from, imports]) =>
          imports.map(({ target }) => `${from} ${target}`)
        ),
      ),
    );
  });

  const broken = {
    "imports point left, or to @std and node:": upwardImports(sources),
    "a module gets only what a user gets": privateImports(sources, ENTRIES),
    "there is no cycle of files, not even of types": fileCycles(sources),
    "there is no cycle of folders": folderCycles(sources),
    "names differ by more than an underscore": underscoreTwins(sources),
    "signal uses web APIs only": beyondTheWeb(sources),
    "the import map has only @std": Object.values(manifest.imports)
      .filter((target) => !target.startsWith("jsr:@std/")),
  };
  for (const [rule, breaches] of Object.entries(broken)) {
    await t.step(rule, () => assertEquals(breaches, []));
  }

  await t.step("the reactor loads neither the graph engine nor node:", () => {
    const loaded = new Set(["reactor/mod.ts"]);
    for (const file of loaded) {
      for (const { target, typeOnly } of graph.get(file) ?? []) {
        if (!typeOnly) loaded.add(target);
      }
    }
    assertEquals(
      [...loaded].filter((file) => /^(signal\/|node:)/.test(file)),
      ["signal/clock.ts"],
    );
  });
});

Deno.test("the root exports what the four modules do, and no name twice", async () => {
  const modules = await Promise.all([
    import("../../signal/mod.ts"),
    import("../../reactor/mod.ts"),
    import("../../dsl/mod.ts"),
    import("../../atd/mod.ts"),
  ]);
  assertEquals(
    Object.keys(await import("../../mod.ts")).sort(),
    modules.flatMap(Object.keys).sort(),
  );
});

/** A made-up project, in which each file imports the paths that it is given. */
function project(files: Record<string, string[]>) {
  return new Map(
    Object.entries(files).map(([file, targets]) => [
      file,
      targets.map((target) => `import type { T } from "${target}";`).join("\n"),
    ]),
  );
}

Deno.test("rule: an import to the right or from outside is found", () => {
  const sources = project({
    "internal/a.ts": ["./b.ts", "node:os", "@std/cli/x", "../signal/a.ts"],
    "reactor/a.ts": ["../signal/a.ts", "../dsl/a.ts", "../mod.ts", "npm:x"],
  });
  assertEquals(upwardImports(sources), [
    "internal/a.ts imports signal/a.ts",
    "reactor/a.ts imports dsl/a.ts",
    "reactor/a.ts imports mod.ts",
    "reactor/a.ts imports npm:x",
  ]);
});

Deno.test("rule: a private file or name is found, however it is imported", () => {
  const check = (code: string) =>
    privateImports(
      new Map([
        ["dsl/a.ts", code.replaceAll("~", "../reactor")],
        ["internal/a.ts", "export const helper = 1;"],
        ["reactor/mod.ts", 'export { open, type Shown } from "./a.ts";'],
        ["reactor/testing.ts", 'export * from "./kit.ts";'],
        ["reactor/kit.ts", "export async function* fake() {}"],
        [
          "reactor/a.ts",
          'import { Shown } from "./_b.ts";\nexport { Shown };\nexport const open = 1;\nexport class Hidden {}',
        ],
        ["reactor/_b.ts", "export interface Shown {}"],
        ["reactor/namesake.ts", "export const open = 2;"],
        ["reactor/alias.ts", 'export { open as same } from "./a.ts";'],
      ]),
      ["reactor/mod.ts", "reactor/testing.ts"],
    );

  for (
    const code of [
      'import { open as Hidden, type Shown } from "~/a.ts";',
      'import { same } from "~/alias.ts";',
      'import * as kit from "~/kit.ts";',
      'import { helper } from "../internal/a.ts";',
      'const { open: it } = await import("~/a.ts");',
      '// import("~/_b.ts")',
    ]
  ) assertEquals(check(code), [], code);

  for (
    const code of [
      'import {\n  Hidden as open,\n  type Shown,\n} from "~/a.ts";',
      'import type { Hidden } from "~/a.ts";',
      'import * as all from "~/a.ts";',
      'export type { Hidden } from "~/a.ts";',
      'export * from "~/a.ts";',
      'const { Hidden } = await import("~/a.ts");',
      'const { open, ...others } = await import("~/a.ts");',
      'import("~/a.ts").then(use);',
      'let it: import("~/a.ts").Hidden;',
    ]
  ) {
    assertEquals(
      check(code),
      ["dsl/a.ts imports Hidden of reactor/a.ts"],
      code,
    );
  }

  for (
    const code of [
      'import type { Shown } from "~/_b.ts";',
      'import "~/_b.ts";',
      'await import("~/_b.ts");',
    ]
  ) assertEquals(check(code), ["dsl/a.ts imports reactor/_b.ts"], code);

  assertEquals(check('import { open } from "~/namesake.ts";'), [
    "dsl/a.ts imports open of reactor/namesake.ts",
  ]);
});

Deno.test("rule: a cycle of files is found", () => {
  const sources = project({ "atd/a.ts": ["./b.ts"], "atd/b.ts": ["./a.ts"] });
  assertEquals(fileCycles(sources), ["atd/a.ts -> atd/b.ts -> atd/a.ts"]);
});

Deno.test("rule: a cycle of folders is found, also through a file of the root", () => {
  const check = (files: Record<string, string[]>) =>
    folderCycles(project({ "atd/x/a.ts": ["../y/a.ts"], ...files }));
  assertEquals(
    check({ "atd/y/a.ts": ["../r.ts"], "atd/r.ts": ["./z/a.ts"] }),
    [],
  );
  assertEquals(check({ "atd/y/deep/b.ts": ["../../x/b.ts"] }), [
    "atd/x -> atd/y -> atd/x",
  ]);
  assertEquals(check({ "atd/y/a.ts": ["../r.ts"], "atd/r.ts": ["./x/b.ts"] }), [
    "atd/x -> atd/y -> atd/r.ts -> atd/x",
  ]);
  assertEquals(
    check({ "atd/y/p/a.ts": ["../q/a.ts"], "atd/y/q/b.ts": ["../p/b.ts"] }),
    ["atd/y/p -> atd/y/q -> atd/y/p"],
  );
});

Deno.test("rule: a name that differs by an underscore is found, within a module", () => {
  const sources = project({
    "atd/x/_a.ts": [],
    "atd/y/a.ts": [],
    "atd/x/_y.ts": [],
    "dsl/_a.ts": [],
  });
  assertEquals(underscoreTwins(sources), [
    "atd/x/_a.ts beside atd/y/a.ts",
    "atd/x/_y.ts beside atd/y/",
  ]);
});

Deno.test("rule: what is no web API is found, in all that signal loads", () => {
  const sources = new Map([
    ["signal/a.ts", 'import "../internal/a.ts";\nsetImmediate(f); // Deno'],
    ["internal/a.ts", 'import "./b.ts";\nimport "node:os";'],
    ["internal/b.ts", "Deno.pid;"],
    ["internal/unused.ts", "Deno.pid;"],
  ]);
  assertEquals(beyondTheWeb(sources), [
    "signal/a.ts uses setImmediate",
    "internal/a.ts imports node:os",
    "internal/b.ts uses Deno",
  ]);
});
