// `--attach`.
import { shellWord, sibling } from "../_program.ts";
import { AtClient } from "../client/client.ts";
import { copyOutput, progressOf, statusOf } from "./_actions.ts";
import { warn } from "./_io.ts";

/**
 * Shows a job's output until it has ended, and returns its status. `announce`
 * is called once Ctrl-C has its answer.
 */
export async function attachTo(
  stateDir: string | undefined,
  id: number,
  announce: () => void,
): Promise<number> {
  const leave = () => {
    const at = hintAt(stateDir);
    if (Deno.stderr.isTerminal()) warn("");
    warn(`at: job ${id} goes on`);
    warn(`To watch it: ${at} --follow ${id}`);
    warn(`To stop it: ${at} --kill ${id}`);
    // A shell leaves its loop only for a program that the signal has ended.
    Deno.removeSignalListener("SIGINT", leave);
    Deno.kill(Deno.pid, "SIGINT");
  };
  Deno.addSignalListener("SIGINT", leave);
  try {
    announce();
    await using client = new AtClient({ stateDir });
    using _progress = await progressOf(client, id, { running: false });
    return statusOf(await copyOutput(client, id, true));
  } finally {
    Deno.removeSignalListener("SIGINT", leave);
  }
}

function hintAt(stateDir: string | undefined): string {
  const flag = stateDir ? ` --state-dir ${shellWord(stateDir)}` : "";
  return sibling("at") + flag;
}
