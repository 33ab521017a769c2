// The guide's own tests are beside its program, where a reader finds them.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { run } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";
import { launch, scriptWith } from "./_support.ts";

const read = (path: string) => Deno.readTextFileSync(projectPath(path));
const program = (name: string, ...args: string[]) =>
  scriptWith(["--allow-net"], `examples/guide/${name}.ts`, ...args);

realTest("the guide's client uses its server, and then ends", async () => {
  await using server = await launch(program("serve"));
  const { code, stdout, stderr } = await run(program("try", `${server.port}`));
  assertEquals([code, stdout, stderr], [
    0,
    "tea is green\ntea became green\n",
    "",
  ]);
});

realTest("the guide shows the code as it is", () => {
  const sources = [...Deno.readDirSync(projectPath("examples/guide"))]
    .map(({ name }) => read(`examples/guide/${name}`)).join("");
  const page = read("docs/protocol-guide.md");
  const excerpts = [...page.matchAll(/```text\n(.*?)```/gs)];
  assertEquals(excerpts.length, 16);
  for (const [, excerpt] of excerpts) assertStringIncludes(sources, excerpt);
});
