// What the commands do to jobs that they name by id.
import { FlagError } from "../../internal/flags.ts";
import { sibling } from "../_program.ts";
import { AtClient } from "../client/client.ts";
import { AtError } from "../error.ts";
import { type Invocation, jobId } from "./_command.ts";
import { preamble } from "./_format.ts";
import { printableText, warn, write } from "./_io.ts";

/** Acts on one job, and returns an exit status. */
export type Action = (client: AtClient, id: number) => Promise<number>;

function unknown(id: number): number {
  warn(`Cannot find jobid ${id}`);
  return 1;
}

/** Goes through all the ids, and returns the first status that is not 0. */
export async function forEachJob(
  { operands, stateDir }: Invocation,
  action: Action,
): Promise<number> {
  if (operands.length === 0) throw new FlagError("expected the id of a job");
  await using client = new AtClient({ stateDir });
  let status = 0;
  for (const operand of operands) {
    const id = jobId(operand);
    if (!id) warn(`at: unknown jobid: ${operand}`);
    const result = !id ? 1 : await action(client, id).catch((error) => {
      if (!(error instanceof AtError)) throw error;
      if (error.code !== "not-found" && error.code !== "ended") throw error;
      warn(error.message);
      return 1;
    });
    status ||= result;
  }
  return status;
}

export const remove: Action = async (client, id) => {
  try {
    if ((await client.remove(id)).state !== "running") return 0;
    warn("Warning: deleting running job");
    warn(`It goes on running. To stop it: ${sibling("at")} --kill ${id}`);
    return 0;
  } catch (error) {
    // To at(1), a job that has ended does not exist.
    if (error instanceof AtError && error.code === "ended") return unknown(id);
    throw error;
  }
};

export const kill: Action = async (client, id) => {
  await client.kill(id);
  return 0;
};

export const wait: Action = async (client, id) => {
  const { state, exitCode } = await client.wait(id);
  if (state === "done" || state === "failed") return exitCode!;
  warn(`at: job ${id} ended as ${state}`);
  return exitCode || 1;
};

export function show(all: boolean): Action {
  return async (client, id) => {
    const job = await client.get(id);
    if (job.endedAt && !all) return unknown(id);
    const definition = await client.definition(id);
    const parts = [preamble(job, definition), definition.script, "\n"];
    const bytes = new Blob(parts as BlobPart[]);
    write(
      Deno.stdout,
      Deno.stdout.isTerminal()
        ? printableText(await bytes.text())
        : await bytes.bytes(),
    );
    return 0;
  };
}

export function log(follow: boolean): Action {
  return async (client, id) => {
    for await (const chunk of client.output(id, { follow })) {
      write(Deno.stdout, chunk);
    }
    const { state, outputTruncated } = await client.get(id);
    if (state === "pending") warn(`at: job ${id} has not started`);
    if (outputTruncated) {
      warn(`at: some of the output of job ${id} was not kept`);
    }
    return 0;
  };
}
