// The daemon of frypan's tutorial. Give it jobs with my_at.ts, or with `at`.
//   deno run -A examples/my_atd.ts [--port 20000] [--state-dir DIR] [--help]
//
// The daemon is a signal graph, all of which is in atd/schedule/_graph.ts.
// docs/tutorial.md builds a small one in five steps, and then explains that file.
import { main } from "@tickwire/tickwire/atd/cli/atd";

Deno.exit(
  await main(Deno.args, { name: "my_atd", port: 20000, showOutput: true }),
);
