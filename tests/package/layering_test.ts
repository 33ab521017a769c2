import { assert, assertEquals } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { run } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";

const LAYERS = ["signal", "reactor", "dsl", "atd"];
const root = new URL("../../", import.meta.url).href;
const local = (url: string) =>
  url.startsWith(root) ? url.slice(root.length) : url;
const layerOf = (path: string) => LAYERS.indexOf(path.split("/")[0]);

interface Import {
  written: string;
  target: string;
  typeOnly: boolean;
}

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
  const graph = new Map<string, Import[]>();
  for (const entry of Object.values(manifest.exports)) {
    const { stdout } = await run([Deno.execPath(), "info", "--json", entry], {
      cwd: projectPath(""),
    });
    for (
      const { specifier, dependencies = [] } of JSON.parse(stdout)
        .modules as Module[]
    ) {
      if (layerOf(local(specifier)) < 0) continue;
      graph.set(
        local(specifier),
        dependencies.map(({ specifier, code, type }) => ({
          written: specifier,
          target: local((code ?? type)!.specifier),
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
  const edges = [...graph].flatMap(([from, imports]) =>
    imports.map((edge) => ({ from, ...edge }))
  );
  const loadedBy = (entry: string) => {
    const loaded = new Set([entry]);
    for (const file of loaded) {
      for (const { target, typeOnly } of graph.get(file) ?? []) {
        if (!typeOnly) loaded.add(target);
      }
    }
    return [...loaded];
  };

  await t.step("every file belongs to an export", () => {
    assertEquals([...graph.keys()].sort(), LAYERS.flatMap(sourceFiles).sort());
  });

  await t.step("imports point one way", () => {
    assertEquals(
      edges.filter(({ from, target }) => layerOf(target) > layerOf(from)),
      [],
    );
  });

  await t.step("there is no cycle, not even of types", () => {
    const cleared = new Set<string>();
    const visit = (file: string, path: string[]) => {
      assert(
        !path.includes(file),
        [...path.slice(path.indexOf(file)), file].join(" -> "),
      );
      if (cleared.has(file)) return;
      for (const { target } of graph.get(file) ?? []) {
        visit(target, [...path, file]);
      }
      cleared.add(file);
    };
    for (const file of graph.keys()) visit(file, []);
  });

  await t.step(
    "nothing comes from outside but @std and Deno's own modules",
    () => {
      const allowed = /^(\.\.?\/|node:|@std\/(cli|datetime)\/)/;
      assertEquals(edges.filter(({ written }) => !allowed.test(written)), []);
      assertEquals(
        Object.values(manifest.imports).filter((target) =>
          !target.startsWith("jsr:@std/")
        ),
        [],
      );
    },
  );

  await t.step("signal uses web APIs only", () => {
    assertEquals(
      edges.filter(({ from, target }) =>
        layerOf(from) === 0 && layerOf(target) !== 0
      ),
      [],
    );
    for (const file of sourceFiles("signal")) {
      const code = Deno.readTextFileSync(projectPath(file)).replace(
        /\/\*.*?\*\/|\/\/[^\n]*/gs,
        "",
      );
      assert(!/\b(Deno|process)\b/.test(code), file);
    }
  });

  await t.step(
    "the reactor loads neither the graph engine nor a node: module",
    () => {
      const loaded = loadedBy("reactor/mod.ts");
      assertEquals(
        loaded.filter((file) => /^(signal\/|node:)/.test(file)).sort(),
        [
          "signal/_batch_queue.ts",
          "signal/_next_turn.ts",
          "signal/_validate.ts",
          "signal/clock.ts",
        ],
      );
    },
  );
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
