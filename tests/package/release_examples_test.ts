// The examples of release 0.1, unchanged, on today's source.
import { assertEquals, assertMatch } from "@std/assert";
import { cpSync, existsSync, rmSync } from "node:fs";
import manifest from "../../deno.json" with { type: "json" };
import { run } from "../_process.ts";
import { releaseTest } from "../_release.ts";
import { projectPath } from "../_support.ts";
import { must } from "./_checkout.ts";

/** That release's own tests of its examples, which drive all but the tutorial. */
const TESTS = [
  "tests/atd/examples_test.ts",
  "tests/dsl/examples_test.ts",
  "tests/dsl/real_clients_test.ts",
  "tests/reactor/examples_test.ts",
];

/** Files of those tests' support that were, or that import, private ones. */
const MOVED = {
  "signal/_next_turn.ts": "internal/next_turn.ts",
  "tests/atd/_support.ts": "tests/atd/_support.ts",
};

/** Puts what would be published today in place of the release's source. */
function upgrade(release: string) {
  for (const path of [...manifest.publish.include, ".offline"]) {
    rmSync(`${release}/${path}`, { recursive: true, force: true });
    if (!existsSync(projectPath(path))) continue;
    cpSync(Deno.realPathSync(projectPath(path)), `${release}/${path}`, {
      recursive: true,
    });
  }
  for (const [old, now] of Object.entries(MOVED)) {
    Deno.writeTextFileSync(
      `${release}/${old}`,
      `export * from "${import.meta.resolve(`../../${now}`)}";`,
    );
  }
}

releaseTest("the examples of 0.1 work on this source", async (cwd, t) => {
  upgrade(cwd);
  const deno = (...args: string[]) => [Deno.execPath(), ...args];

  await t.step("each type-checks", async () => {
    await must(deno("check", "examples"), { cwd });
  });

  await t.step("they pass that release's tests", async () => {
    const report = await must(
      deno("test", "-A", "--no-check", "--parallel", ...TESTS),
      { cwd },
    );
    assertMatch(report, /^ok \| [1-9]\d* passed/m);
  });

  await t.step("the tutorial's scheduler runs its job", async () => {
    const input = "echo tea\nin 300ms\nls\nsoonish\n";
    assertEquals(
      await run(deno("run", "-A", "examples/tutorial/main.ts"), { cwd, input }),
      {
        code: 0,
        stdout: "OK.\nYour specified time 'soonish' seems invalid.\ntea\n",
        stderr: "",
      },
    );
  });
});
