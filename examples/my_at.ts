// The client of frypan's tutorial: it asks for a command and a time, and hands
// them to my_atd.ts. It also reads pairs of lines from a pipe.
//   deno run -A examples/my_at.ts [--port 20000] [--state-dir DIR] [--help]
import { promptForJobs } from "@tickwire/tickwire/atd/cli/at";

Deno.exit(await promptForJobs(Deno.args));
