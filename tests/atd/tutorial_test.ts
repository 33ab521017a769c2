import { assertEquals, assertStringIncludes } from "@std/assert";
import { limitsOf } from "../../atd/daemon/_check_limits.ts";
import { initialState } from "../../atd/schedule/_fold_state.ts";
import { schedulerGraph } from "../../atd/schedule/_graph.ts";
import { mailbox, toMermaid } from "../../signal/mod.ts";
import { run, script } from "../_process.ts";
import { projectPath, realTest } from "../_support.ts";

const read = (path: string) => Deno.readTextFileSync(projectPath(path));

realTest("the tutorial's scheduler runs its jobs, and then ends", async () => {
  const { code, stdout } = await run(script("examples/tutorial/main.ts"), {
    input: "echo tea\nin 300ms\nls\nsoonish\n",
  });
  assertEquals([code, stdout], [
    0,
    "OK.\nYour specified time 'soonish' seems invalid.\ntea\n",
  ]);
});

realTest("the tutorial shows the code and the graph as they are", () => {
  const page = read("docs/tutorial.md");
  const sources = [
    "examples/tutorial/jobs.ts",
    "examples/tutorial/main.ts",
    "atd/schedule/_graph.ts",
  ]
    .map(read).join("");
  const excerpts = [...page.matchAll(/```text\n(.*?)```/gs)];
  assertEquals(excerpts.length, 4);
  for (const [, excerpt] of excerpts) assertStringIncludes(sources, excerpt);

  const graph = schedulerGraph(limitsOf(), initialState(), {
    requests: mailbox({ label: "requests" }),
    exits: mailbox({ label: "exits" }),
    reports: mailbox({ label: "reports" }),
    stirs: mailbox({ label: "stirs" }),
    read: () => ({ now: 0, load: 0 }),
  });
  assertStringIncludes(page, toMermaid(graph));
});
