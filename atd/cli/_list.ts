// atq and `at -l`.
import { FlagError } from "../../internal/flags.ts";
import { safeJson } from "../_text.ts";
import { RpcClient } from "../client/_rpc_client.ts";
import { eventIn, jobIn } from "../client/_decode.ts";
import type { Job, JobRef } from "../job.ts";
import { type Invocation, jobId } from "./_command.ts";
import { daemonTime } from "./_daemon_clock.ts";
import { DATE_FORMAT, jobLine, longJobLine, shownQueue } from "./_format.ts";
import { print, write } from "./_io.ts";
import { findJob, runBefore } from "./_names.ts";

/** Lines are written this many characters at a time. */
const BATCH = 32 * 1024;

export interface Listing {
  queue?: string;
  format?: string;
  all?: boolean;
  json?: boolean;
  watch?: boolean;
  long?: boolean;
}

async function printAll(lines: AsyncIterable<string>): Promise<void> {
  let text = "";
  for await (const line of lines) {
    if ((text += line).length < BATCH) continue;
    write(Deno.stdout, text);
    text = "";
  }
  write(Deno.stdout, text);
}

/** The ids that the operands stand for. A series shows its latest run beside its next. */
async function idsOf(rpc: RpcClient, operands: string[]): Promise<number[]> {
  const jobs = {
    get: async (id: JobRef) => jobIn(await rpc.call("GET", { id })),
  };
  const ids: (number | undefined)[] = [];
  for (const operand of operands) {
    const id = jobId(operand);
    const job = id === undefined ? await findJob(jobs, operand) : undefined;
    if (job) ids.push(job.id, (await runBefore(jobs, job))?.id);
    else if (id === undefined) throw new Error("invalid job number");
    else ids.push(id);
  }
  return ids.filter((id): id is number => Boolean(id));
}

/** Prints the queue, without ever holding all of it. */
export async function list(
  { operands, stateDir }: Invocation,
  { queue, format, all, json, watch, long }: Listing,
): Promise<number> {
  if (long && (json || watch)) {
    throw new FlagError(
      `cannot do both --long and ${json ? "--json" : "--watch"}`,
    );
  }
  using rpc = new RpcClient(stateDir);
  const ids = operands.length > 0 ? await idsOf(rpc, operands) : undefined;
  // Only at(1)'s own listing moves a running job out of its queue.
  const plain = !all && !json && !watch && !long;
  const wanted = (job: Job) =>
    (!ids || ids.includes(job.id)) &&
    (!queue || queue === shownQueue(job) || !plain && queue === job.queue);
  const line = (job: Job) =>
    (all || watch ? longJobLine : jobLine)(job, format ?? DATE_FORMAT);

  const fields = { all, ids, queue: queue === "=" ? undefined : queue };
  if (long) {
    const { JobTable } = await import("./_job_table.ts");
    const table = new JobTable(await daemonTime(rpc), format);
    for await (const item of rpc.stream("LIST", fields)) {
      const job = jobIn(item);
      if (wanted(job)) table.add(job);
    }
    const { stdout } = Deno;
    // A terminal that does not know its size says 0.
    const width = stdout.isTerminal() && Deno.consoleSize().columns;
    print(table.lines(width || Infinity).join("\n"));
    return 0;
  }

  const { promise: listening, resolve: onStart } = Promise.withResolvers<
    void
  >();
  const events = rpc.stream("WATCH", {}, { onStart });
  const first = watch ? events.next() : undefined;
  // Listening comes first, so that nothing falls between the listing and it.
  if (first) await Promise.race([listening, first]);

  await printAll(async function* () {
    let count = 0;
    for await (const item of rpc.stream("LIST", fields)) {
      const job = jobIn(item);
      if (!wanted(job)) continue;
      if (!json) yield `${line(job)}\n`;
      else if (watch) yield `${safeJson({ type: "listed", job })}\n`;
      else yield `${count++ ? "," : "["}\n${safeJson(job)}`;
    }
    if (json && !watch) yield count ? "\n]\n" : "[]\n";
  }());

  for (let item = await first; item && !item.done; item = await events.next()) {
    const event = eventIn(item.value);
    if (!event || !wanted(event.job)) continue;
    print(json ? safeJson(event) : line(event.job));
  }
  if (watch) throw new Error("the daemon has stopped");
  return 0;
}
