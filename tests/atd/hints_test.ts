// A hint names a command that works, however the program was run.
import { assert, assertEquals, assertMatch } from "@std/assert";
import manifest from "../../deno.json" with { type: "json" };
import { daemonWords, sibling } from "../../atd/_program.ts";
import { VERSION } from "../../atd/_version.ts";
import { run, script } from "../_process.ts";
import { projectPath, realTest, tempDir } from "../_support.ts";

Deno.test("a hint names a command from the same copy of Tickwire", () => {
  const jsr = `jsr:@tickwire/tickwire@${VERSION}/atd/cli/atd`;
  const source = "file:///a%20b/atd/_program.ts";
  for (
    const [self, daemon, main = "file:///app/run_batch.ts"] of [
      ["file:///usr/bin/atq", "/usr/bin/atd"],
      ["file:///a%20b/bin/my_at", "/a\\ b/bin/my_atd"],
      ["file:///bin/xbatch", "/bin/xatd"],
      [source, "/deno run -A /a\\ b/atd/cli/atd.ts"],
      [
        source,
        "/deno run -A /a\\ b/examples/my_atd.ts",
        "file:///a%20b/examples/my_at.ts",
      ],
      [
        `https://jsr.example/@tickwire/tickwire/${VERSION}/atd/_program.ts`,
        `/deno run -A ${jsr}`,
      ],
      [
        "https://example.com/atd/_program.ts",
        "/deno run -A --import-map https://example.com/deno.json https://example.com/atd/cli/atd.ts",
      ],
      ["file:///app/bundle.js", `/deno run -A ${jsr}`],
    ]
  ) assertEquals(sibling("atd", { self, main, deno: "/deno" }), daemon);
});

Deno.test("a daemon's program is run again as it was, and JSR's at its version", () => {
  const jsr =
    `https://jsr.example/@tickwire/tickwire/${VERSION}/atd/_program.ts`;
  const source = "file:///a%20b/atd/_program.ts";
  for (
    const [self, main, words] of [
      ["file:///bin/renamed", "file:///bin/renamed", "/bin/renamed"],
      ["file:///all.js", "file:///all.js", "/deno|run|-A|/all.js"],
      [
        source,
        "file:///a%20b/atd/cli/atd.ts",
        "/deno|run|-A|/a b/atd/cli/atd.ts",
      ],
      [jsr, "file:///app/own.ts", "/deno|run|-A|/app/own.ts"],
      [
        jsr,
        "jsr:@tickwire/tickwire/atd/cli/atd",
        `/deno|run|-A|jsr:@tickwire/tickwire@${VERSION}/atd/cli/atd`,
      ],
      [
        "https://example.com/atd/_program.ts",
        "https://example.com/examples/my_atd.ts",
        "/deno|run|-A|--import-map|https://example.com/deno.json|https://example.com/examples/my_atd.ts",
      ],
    ]
  ) assertEquals(daemonWords({ self, main, deno: "/deno" }).join("|"), words);
});

realTest("the hint to a user's own program runs with no PATH", async () => {
  using dir = tempDir();
  Deno.writeTextFileSync(
    `${dir.path}/at.ts`,
    `import { AtClient } from ${JSON.stringify(projectPath("atd/mod.ts"))};
    await new AtClient({ stateDir: Deno.args[0] }).list()
      .catch((error) => console.log(error.message));`,
  );
  const { stdout } = await run(script(`${dir.path}/at.ts`, dir.path));
  const [, hint] = stdout.trim().split("Start one with: ");
  const { stderr } = await run(["/bin/sh", "-c", `${hint} -V`], {
    cwd: dir.path,
    env: { PATH: dir.path },
  });
  assertMatch(stderr, /^atd version .* \(Tickwire\)$/m);
});

realTest(
  "deno.json serves as the import map of a copy on the web",
  async () => {
    // Given by --import-map, the entry for a package does not cover its modules.
    const { stdout } = await run(
      [Deno.execPath(), "info", "--json", "atd/cli/atd.ts"],
      { cwd: projectPath("") },
    );
    const used = new Set(stdout.match(/(?<="specifier": ")@std\/[^"]+/g));
    assert(used.has("@std/cli/parse-args"));
    assertEquals([...used].filter((name) => !(name in manifest.imports)), []);
  },
);
